import { join } from 'node:path';
import type { ProjectId } from '../core/ids.ts';
import type { World } from '../core/world.ts';
import { boolean } from '../format/codec.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import type { Identity } from '../format/signing.ts';
import { BlockFiles } from './block-files.ts';
import { Database, Rows } from './database.ts';
import { ReadCaches } from './project-view.ts';
import { Project, type Shelf } from './project.ts';

/** A member's whole history of every project in one home. */
export class Store {
  private readonly opened = new Map<ProjectId, Project>();

  private constructor(
    private readonly directory: string,
    readonly shelf: Shelf,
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
    world.disk.makeDirectory(directory, 0o700);
    const database = await Database.open(join(directory, 'db'), world.disk);
    try {
      const holder = {
        identity: await identify(),
        random: (length: number) => world.randomBytes(length),
      };
      return new Store(directory, { world, holder, database, caches: new ReadCaches() });
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  projectIds(): Promise<ProjectId[]> {
    return this.index().table.keys();
  }

  project(id: ProjectId): Project | undefined {
    return this.index().table.has(id) ? this.attach(id) : undefined;
  }

  /** Starts keeping the project of this roster, if it is new here. */
  async addProject(roster: SignedRoster): Promise<Project> {
    const project = this.attach(roster.project);
    await project.adoptRoster(() => roster);
    const { rows, table } = this.index();
    table.set(roster.project, true);
    await rows.commit();
    return project;
  }

  blockDirectory(id: ProjectId): string {
    return join(this.directory, 'blocks', id);
  }

  /** Gives back memory. The next reads come from the disk. */
  forget(): void {
    this.shelf.caches.clear();
    this.shelf.database.cache.clear();
  }

  close(): Promise<void> {
    return this.shelf.database.close();
  }

  private index() {
    const rows = new Rows(this.shelf.database, '');
    return { rows, table: rows.table<ProjectId, boolean>('projects', boolean) };
  }

  private attach(id: ProjectId): Project {
    let project = this.opened.get(id);
    if (!project) {
      project = new Project(
        id,
        this.shelf,
        new BlockFiles(this.shelf.world.disk, this.blockDirectory(id)),
      );
      this.opened.set(id, project);
    }
    return project;
  }
}
