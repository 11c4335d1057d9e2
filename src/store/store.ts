import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { ProjectId } from '../core/ids.ts';
import { boolean } from '../format/codec.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import type { Identity } from '../format/signing.ts';
import { NotFetched } from '../system/not-fetched.ts';
import { PastError } from '../system/past-error.ts';
import type { KeyValues, World } from '../system/world.ts';
import { BlockFiles } from './block-files.ts';
import { Database, Rows } from './database.ts';
import { Journal } from './journal.ts';
import { ReadCaches } from './project-view.ts';
import { Project, type StoreContext } from './project.ts';
import { noteRecovery } from './recoveries.ts';

/** A member's whole history of every project in one home. */
export class Store {
  private readonly opened = new Map<ProjectId, Project>();

  private constructor(
    private readonly directory: string,
    readonly context: StoreContext & { database: Database<KeyValues> },
  ) {}

  /**
   * Throws `DatabaseLocked` while another process owns the store. `identify` runs once this process
   * does, so that two cannot both make the home's key.
   */
  static async open(
    world: World,
    directory: string,
    identify: () => Promise<Identity>,
  ): Promise<Store> {
    let identity: Promise<Identity> | undefined;
    const contextFor = async <D extends Database>(database: D) => {
      const random = (length: number) => world.randomBytes(length);
      const holder = { identity: await (identity ??= identify()), random };
      return { world, directory, holder, database, caches: new ReadCaches() };
    };
    world.disk.makeDirectory(directory, 0o700);
    const database = await Database.open(join(directory, 'db'), world.disk, {
      existed: () => projectsWithFiles(directory).length > 0,
      async rebuild(fresh, damaged, damage) {
        const losses = await recoverProjects(directory, await contextFor(fresh), damaged);
        await noteRecovery(fresh, { ...damage, losses });
      },
    });
    try {
      const store = new Store(directory, await contextFor(database));
      if (!database.level.readOnly) await store.catchUpWithRelease();
      return store;
    } catch (error) {
      await database.level.close();
      throw error;
    }
  }

  /** The database as a set of files. */
  get files(): Omit<KeyValues, keyof Database['level']> {
    return this.context.database.level;
  }

  projectIds(): Promise<ProjectId[]> {
    return indexOf(this.context.database).table.keys();
  }

  project(id: ProjectId): Project | undefined {
    return indexOf(this.context.database).table.has(id) ? this.attach(id) : undefined;
  }

  /** Starts keeping the project of this roster, if it is new here. */
  async addProject(roster: SignedRoster): Promise<Project> {
    const project = this.attach(roster.project);
    await project.adoptRoster(() => roster);
    const { rows, table } = indexOf(this.context.database);
    table.set(roster.project, true);
    await rows.commit();
    return project;
  }

  blockDirectory(id: ProjectId): string {
    return blocksIn(this.directory, id);
  }

  /** Gives back memory. The next reads come from the disk. */
  forget(): void {
    this.context.caches.clear();
    this.context.database.cache.clear();
  }

  close(): Promise<void> {
    return this.files.close();
  }

  /** Tries again what another release set aside. A project that cannot be read says so when used. */
  private async catchUpWithRelease(): Promise<void> {
    for (const id of await this.projectIds()) {
      const project = this.attach(id);
      await project.retryAfterUpgrade().catch((error: unknown) => {
        if (!(error instanceof PastError || error instanceof NotFetched)) throw error;
      });
    }
  }

  private attach(id: ProjectId): Project {
    let project = this.opened.get(id);
    if (!project) {
      const { disk } = this.context.world;
      const blocks = new BlockFiles(disk, this.blockDirectory(id));
      const isOwned = () => !this.files.readOnly && !this.files.isReplaced();
      const journal = new Journal(disk, journalIn(this.directory, id), isOwned);
      project = new Project(id, this.context, blocks, journal);
      this.opened.set(id, project);
    }
    return project;
  }
}

const blocksIn = (store: string, id = '') => join(store, 'blocks', id);
const journalIn = (store: string, id = '') => join(store, 'journal', id);

function indexOf(database: Database) {
  const rows = new Rows(database, '');
  return { rows, table: rows.table<ProjectId, boolean>('projects', boolean) };
}

function projectsWithFiles(store: string): ProjectId[] {
  return [blocksIn(store), journalIn(store)]
    .flatMap((folder) => (existsSync(folder) ? readdirSync(folder) : []))
    .flatMap((name) => (/^[\da-f]{64}/.exec(name)?.[0] ?? []) as ProjectId);
}

/** Gives a sentence for each project that is not whole. */
async function recoverProjects(
  store: string,
  context: StoreContext,
  damaged: Database,
): Promise<string[]> {
  const [{ projectsIn }, { recoverProject }] = await Promise.all([
    import('./salvage.ts'),
    import('./recover-project.ts'),
  ]);
  const { rows, table } = indexOf(context.database);
  const losses: string[] = [];
  for (const id of new Set([...projectsWithFiles(store), ...(await projectsIn(damaged.level))])) {
    const journal = new Journal(context.world.disk, journalIn(store, id));
    const loss = await recoverProject(id, context, {
      damaged,
      journal,
      blockDirectory: blocksIn(store, id),
    });
    if (loss) losses.push(loss);
    table.set(id, true);
  }
  await rows.commit();
  return losses;
}
