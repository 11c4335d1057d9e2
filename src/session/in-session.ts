import { patienceIn } from '../system/settings.ts';
import { type HomeAccess, mustBeDaemonKey } from './home.ts';
import { runOperation, type Session } from './session.ts';

/** The circumstances of whoever asks for an operation. */
export type Origin = Pick<
  Session,
  'cwd' | 'env' | 'reporter' | 'umask' | 'zone' | 'offline' | 'online'
>;

/** Borrows the home for as long as one operation takes. */
export function inSession<T>(
  access: HomeAccess,
  origin: Origin,
  operation: (session: Session) => Promise<T> | T,
): Promise<T> {
  const { env, reporter } = origin;
  const patienceMs = patienceIn(env);
  return access(reporter, (home) => {
    if (home.daemon && env.PAST_KEY) mustBeDaemonKey(home, env.PAST_KEY);
    return runOperation({ ...origin, home, patienceMs }, operation);
  });
}
