import { join } from 'node:path';
import type { ProjectId } from '../core/ids.ts';
import type { World } from '../core/world.ts';
import { boolean } from '../format/codec.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import { BlockFiles } from './block-files.ts';
import { Database, Rows } from './database.ts';
import { ReadCaches } from './project-view.ts';
import { Project } from './project.ts';

/** A member's whole history of every project in one home. */
export class Store {
  private readonly opened = new Map<ProjectId, Project>();
  private readonly caches = new ReadCaches();

  private constructor(
    private readonly world: World,
    private readonly directory: string,
    private readonly database: Database,
  ) {}

  /** Throws `DatabaseLocked` while another process owns the store. */
  static async open(world: World, directory: string): Promise<Store> {
    world.disk.makeDirectory(directory, 0o700);
    return new Store(world, directory, await Database.open(join(directory, 'db')));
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

  /** Gives back memory. The next reads come from the disk. */
  forget(): void {
    this.caches.clear();
    this.database.cache.clear();
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private index() {
    const rows = new Rows(this.database, '');
    return { rows, table: rows.table<ProjectId, boolean>('projects', boolean) };
  }

  private attach(id: ProjectId): Project {
    let project = this.opened.get(id);
    if (!project) {
      const blocks = new BlockFiles(this.world.disk, join(this.directory, 'blocks', id));
      project = new Project(id, this.world, this.database, blocks, this.caches);
      this.opened.set(id, project);
    }
    return project;
  }
}
