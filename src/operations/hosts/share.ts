import { formatHost, parseListenAddress } from '../../format/text-forms.ts';
import { checkAdmin } from '../../session/change-roster.ts';
import { isListedAs } from '../../session/keep-first-format.ts';
import { catchUp, needsHosts } from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { Handoff } from '../../system/terminal.ts';
import { listHost } from './host.ts';
import { urlOf } from './url.ts';

/** Hosts the project on this computer's `upd`, lists that host in the roster, and fills it. */
export async function share(session: Session, options: { at?: string }) {
  const project = currentProject(session);
  const at = options.at === undefined ? undefined : parseListenAddress(options.at);
  if (session.offline) throw needsHosts(session, 'cannot share');
  if (!session.home.daemon) throw new Handoff(true);

  const host = await session.home.daemon.host(project.id, at);
  const isListed = () => isListedAs(project, host);
  // The administrator may have listed it since this computer last heard.
  if (!isListed()) await catchUp(session, project);
  if (!isListed()) await checkAdmin(session, project, `past host add ${formatHost(host)}`);
  const published = await listHost(session, project, host);
  return { ...(await urlOf(session, project)), host: formatHost(host), published };
}
