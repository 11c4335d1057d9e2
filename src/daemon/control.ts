import { formatProject } from '../format/text-forms.ts';
import { AllowList } from '../host/allow-list.ts';
import type { DaemonControl } from '../operations/shared/daemon-control.ts';
import { realWorld } from '../store/real-world.ts';
import { connectToDaemon } from './channel.ts';
import { readLog } from './daemon-log.ts';
import { hostDirectory } from './home-paths.ts';
import type { DaemonSetup } from './run-daemon.ts';
import { askDaemon, startDaemon } from './start-daemon.ts';

export function daemonControl(setup: DaemonSetup): DaemonControl {
  const { home, release } = setup;
  const allowed = new AllowList(realWorld.disk, hostDirectory(home));
  return {
    start: (hosting) => startDaemon(home, release, hosting),
    run: async (hosting, onReady) =>
      (await import('./run-daemon.ts')).runDaemon(setup, hosting, onReady),
    async stop() {
      const channel = await connectToDaemon(home);
      if (!channel) return false;
      await channel.send({ type: 'stop' });
      await channel.frames().next();
      return true;
    },
    async status() {
      const projects = allowed
        .projects()
        .map((id) => ({ project: formatProject(id), hosted: true, synced: false, unpublished: 0 }));
      const stopped = { running: false, pid: null, release: null, host: null, projects };
      return (await askDaemon(home, { type: 'status' })) ?? stopped;
    },
    log: (count) => readLog(home, count),
    allow: (project) => allowed.add(project),
  };
}
