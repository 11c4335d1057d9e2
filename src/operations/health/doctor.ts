import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { explainError } from '../../system/explain-error.ts';
import { cannotLoad, NATIVE_MODULES, type NativeModule } from '../../system/native-modules.ts';
import type { PastError } from '../../system/past-error.ts';
import { type Clock, within } from '../../system/world.ts';
import type { Examination } from './examine.ts';
import { type Finding, findingsIn } from './finding.ts';

const AREAS: Finding['area'][] = ['install', 'key', 'store', 'daemon', 'hosts', 'peers'];
const OLDEST_NODE = '20.19';

export interface DoctorContext {
  /** Runs `examine` wherever the store is. */
  examine(what: Examination): Promise<Finding[]>;
  clock: Clock;
  signal: AbortSignal;
  /** How long the owner of the store may stay silent. */
  patienceMs: number;
  node: string;
  searchPath: string;
}

/** Checks the whole set-up. It needs no store itself, so it can report one that does not open. */
export async function doctor(context: DoctorContext) {
  const findings = [...installFindings(context), ...nativeFindings()];
  try {
    let answered = false;
    const home = context.examine('home').finally(() => (answered = true));
    await within(context.clock, context.patienceMs, home);
    if (answered) findings.push(...(await home), ...(await context.examine('projects')));
    else findings.push(stuck(context.patienceMs));
  } catch (error) {
    context.signal.throwIfAborted();
    const failure = explainError(error);
    // `nativeFindings` has told of that one.
    if (failure.code !== 'native-module') findings.push(unopened(failure));
  }
  findings.sort((a, b) => AREAS.indexOf(a.area) - AREAS.indexOf(b.area));
  // A stopped daemon is all right only until a project turns out to need it.
  const isNeeded = findings.some(({ area, level }) => area === 'daemon' && level !== 'ok');
  return {
    ok: findings.every(({ level }) => level !== 'fault'),
    findings: findings.filter(
      ({ area, level }) => !(isNeeded && area === 'daemon' && level === 'ok'),
    ),
  };
}

function* installFindings({ node, searchPath }: DoctorContext): Generator<Finding> {
  const install = findingsIn('install');
  yield node.localeCompare(OLDEST_NODE, 'en', { numeric: true }) < 0
    ? install.fault(`Node ${node} is too old`, `install Node ${OLDEST_NODE} or later`)
    : install.ok(`Node ${node}, on ${process.platform} ${process.arch}`);
  // On Windows too npm makes a script of exactly this name, and that is the one Git runs.
  if (searchPath.split(delimiter).some((at) => existsSync(join(at, 'git-remote-past')))) return;
  yield install.warning(
    'git-remote-past is not on the PATH, so Git cannot use past:// URLs',
    "add npm's folder of programs to the PATH: `npm prefix -g` shows where it is",
  );
}

function nativeFindings(): Finding[] {
  const install = findingsIn('install');
  const names = Object.keys(NATIVE_MODULES) as NativeModule[];
  return names.flatMap((name) => {
    try {
      createRequire(import.meta.url)(name);
      return [];
    } catch (error) {
      const { message, hint } = cannotLoad(name, error);
      // Only the store has nothing to fall back on.
      return name === 'classic-level'
        ? install.fault(message, hint)
        : install.warning(message, hint);
    }
  });
}

function unopened({ code, message, hint }: PastError): Finding {
  if (code.endsWith('-key') || message.includes('PAST_KEY')) {
    return findingsIn('key').fault(message, hint);
  }
  return findingsIn(/daemon|release|socket/.test(code) ? 'daemon' : 'store').fault(message, hint);
}

function stuck(patienceMs: number): Finding {
  return findingsIn('daemon').fault(
    `the process that has the store did not answer within ${patienceMs / 1000} s`,
    'if a `past` command is running, let it finish; if not, end the process that `upd log` names last, and run `upd start`',
  );
}
