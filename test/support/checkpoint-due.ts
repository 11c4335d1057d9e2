import type { Project } from '../../src/store/project.ts';

/** Has the next exchange make a checkpoint, however little has happened since the last one. */
export function makeCheckpointDue(project: Project) {
  return project.change(({ tables }) =>
    tables.checkpoints.set({
      sound: [],
      sentTo: [],
      ...tables.checkpoints.get(),
      age: 0,
      interval: 1,
    }),
  );
}
