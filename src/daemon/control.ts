import { AllowList } from '../host/allow-list.ts';
import type { Audited, AuditOptions } from '../host/audit.ts';
import type { DaemonControl } from '../operations/daemon/daemon-control.ts';
import { realWorld } from '../store/real-world.ts';
import { PastError } from '../system/past-error.ts';
import { Handoff } from '../system/terminal.ts';
import { changeNetworkSettings } from '../transport/network-settings.ts';
import { connectToDaemon, otherRelease, received } from './channel.ts';
import { readLog } from './daemon-log.ts';
import { foreignHome } from './home-owner.ts';
import { hostDirectory } from './home-paths.ts';
import { restingStatus } from './project-status.ts';
import type { DaemonSetup } from './run-daemon.ts';
import { askDaemon, startDaemon } from './start-daemon.ts';

export function daemonControl(setup: DaemonSetup): DaemonControl {
  const { home, release } = setup;
  const allowed = new AllowList(realWorld.disk, hostDirectory(home));
  const actions: Omit<DaemonControl, 'home'> = {
    changeNetwork: (changes) => changeNetworkSettings(realWorld.disk, home, changes),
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
      const running = await askDaemon(home, { type: 'status' });
      // Of another release's status, only the first few fields can be relied on.
      if (running)
        return running.release === release
          ? running
          : { ...running, network: null, joined: [], projects: [] };
      const projects = allowed.projects().map((id) => restingStatus(allowed, id));
      return {
        running: false,
        pid: null,
        release: null,
        host: null,
        network: null,
        joined: [],
        projects,
      };
    },
    async storedProjects() {
      const { directAccess } = await import('./own-home.ts');
      const reporter = { warn() {}, progress() {}, signal: setup.terminal.signal };
      return directAccess(home)(reporter, ({ store }) => store.projectIds());
    },

    log: (count) => readLog(home, count),
    allow: (project, terms) => allowed.add(project, terms),
    deny: (project) => allowed.remove(project),
    audit: (options) => auditAnywhere(setup, options),
  };
  const error = foreignHome(home);
  if (!error) return { home, ...actions };
  const refuse = () => {
    throw error;
  };
  return {
    home,
    ...actions,
    ...Object.fromEntries(Object.keys(actions).map((name) => [name, refuse])),
  };
}

/** In the daemon if one is running, since only one process can have the store. */
async function auditAnywhere(setup: DaemonSetup, options: AuditOptions): Promise<Audited[]> {
  const { home, release, terminal } = setup;
  const channel = await connectToDaemon(home);
  if (!channel) {
    const [{ directAccess }, { auditHome }] = await Promise.all([
      import('./own-home.ts'),
      import('./audit-home.ts'),
    ]);
    const reporter = { warn() {}, progress() {}, signal: terminal.signal };
    try {
      return await directAccess(home)(reporter, (owned) => auditHome(owned, undefined, options));
    } catch (error) {
      if (error instanceof Handoff) return auditAnywhere(setup, options);
      throw error;
    }
  }
  void channel.send({ type: 'audit', release, options });
  for await (const [reply] of channel.frames()) {
    if (reply.type === 'audited') return reply.projects;
    if (reply.type === 'failed') throw received(reply.error);
    if (reply.type === 'other-release') throw otherRelease(reply.release);
  }
  throw new PastError('system', 'daemon-stopped', 'upd stopped during the audit', 'run it again');
}
