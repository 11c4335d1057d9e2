// The commands with which a host's owner decides what it stores.

import type { Command } from 'commander';
import type { ProjectId } from '../../core/ids.ts';
import { isPrefix, projectStarting } from '../../format/id-prefix.ts';
import { formatProject, parseProject } from '../../format/text-forms.ts';
import type { Terms } from '../../host/allow-list.ts';
import type { Audited } from '../../host/audit.ts';
import type { DaemonControl } from '../../operations/daemon/daemon-control.ts';
import { formatDuration, formatSize, parseDuration, parseSize } from '../../system/amounts.ts';
import { EXIT_CODES, PastError } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';
import type { Output } from '../output.ts';
import { withExamples } from '../program.ts';

const SHORTEST_ABSENCE_MS = 1000;

export function ownerCommands(program: Command, output: Output, daemon: DaemonControl): void {
  const command = (usage: string, description: string, ...examples: string[]) =>
    withExamples(program.command(usage).description(description), ...examples);

  command(
    'allow <PROJECT>',
    'let this host store a project, given by its id or URL, or change its quota or repair delay',
    'upd allow past://192.0.2.7:4780/PROJECT',
    'upd allow PROJECT --quota 5G',
  )
    .option(
      '--quota <SIZE>',
      'the most disk space that it may use, such as 500M, or none for no limit',
    )
    .option(
      '--repair-after <TIME>',
      "take over another host's blocks once it has been away this long (default: 30m)",
    )
    .action(async (typed: string, options: { quota?: string; repairAfter?: string }) => {
      const id = await projectIn(daemon, typed);
      const terms = await daemon.allow(id, termsFrom(options));
      const { host, projects } = await daemon.status();
      const project = formatProject(id);
      const { quota } = terms;
      const limit = quota === null ? '' : `, up to ${formatSize(quota)}`;
      await output.result(
        { project, host, ...terms },
        { lines: () => [`This computer accepts project ${project}${limit}.`] },
      );
      const { space, listed } = projects.find((one) => one.project === project) ?? {};
      if (space && quota !== null && space.bytes > quota) {
        const message = `it already takes up ${formatSize(space.bytes)}`;
        output.warn(message, 'nothing is removed, and nothing more will be taken');
      }
      if (!host) {
        output.hint(
          'to store it, run `upd start --host ADDRESS`, or `upd start --behind-nat --join URL`',
        );
      } else if (!listed) output.hint(`its administrator can now run \`past host add ${host}\``);
    });

  command('deny <PROJECT>', 'stop storing and serving a project', 'upd deny PROJECT').action(
    async (typed: string) => {
      const id = await projectIn(daemon, typed);
      const result = { project: formatProject(id), wasAccepted: daemon.deny(id) };
      const verb = result.wasAccepted ? 'no longer accepts' : 'did not accept';
      await output.result(result, {
        lines: ({ project }) => [`This computer ${verb} project ${project}.`],
      });
      if (!result.wasAccepted) return;
      output.hint(
        '`upd audit --prune` frees its space; tell its administrator to remove this host',
      );
    },
  );

  command(
    'audit',
    'list, or remove, the blocks that no accepted project refers to',
    'upd audit',
    'upd audit --prune',
  )
    .option('--prune', 'remove them, and all that is left of denied projects')
    .option('--grace <TIME>', 'keep unreferenced blocks that are younger than this', '7d')
    .action(async ({ prune = false, grace }: { prune?: boolean; grace: string }) => {
      const graceMs = parseDuration(grace);
      const projects = await daemon.audit({ prune, graceMs });
      await output.result({ projects }, { lines: () => auditLines(projects, graceMs) });
      if (projects.some(({ complete }) => !complete)) {
        output.hint('run it again when most of the hosts of that project are up');
        output.exitCode = EXIT_CODES.network;
      } else if (!prune && projects.some(({ prunableBytes }) => prunableBytes > 0)) {
        output.hint('`upd audit --prune` removes what can go');
      }
    });
}

/** An id or a URL, or the start of the id of a project that this home hosts or has. */
async function projectIn(daemon: DaemonControl, typed: string): Promise<ProjectId> {
  if (!isPrefix(typed)) return parseProject(typed);
  const { running, projects } = await daemon.status();
  const known = projects.map(({ project }) => parseProject(project));
  if (!running) known.push(...(await daemon.storedProjects()));
  return projectStarting(typed, known) ?? parseProject(typed);
}

function termsFrom({ quota, repairAfter }: { quota?: string; repairAfter?: string }) {
  const terms: Partial<Terms> = {};
  if (quota !== undefined) terms.quota = quota === 'none' ? null : parseSize(quota);
  if (repairAfter !== undefined) terms.repairAfterMs = parseDuration(repairAfter);
  if ((terms.repairAfterMs ?? Infinity) < SHORTEST_ABSENCE_MS) {
    const message = '--repair-after must be at least 1s';
    throw new PastError('usage', 'bad-duration', message, 'give a time such as 30m');
  }
  return terms;
}

function* auditLines(projects: Audited[], graceMs: number): Generator<string> {
  if (projects.length === 0) yield 'This computer stores nothing as a host.';
  for (const audited of projects) {
    const { project, accepted, complete, blocks, unreferenced, prunableBytes, pruned } = audited;
    const freed = `${formatSize(prunableBytes)} ${pruned ? 'freed' : 'can be freed'}`;
    if (!complete) {
      yield `Project ${project}: not audited, since too few of its hosts answered`;
    } else if (!accepted) {
      yield `Project ${project}: denied; ${count(blocks, 'block')}, ${freed}`;
    } else {
      const rest =
        unreferenced.length > 0
          ? `${unreferenced.length} unreferenced; ${freed}`
          : 'none unreferenced';
      yield `Project ${project}: ${count(blocks, 'block')}, ${rest}`;
      const kept = `kept, being under ${formatDuration(graceMs)} old`;
      for (const { id, bytes, inGrace } of unreferenced) {
        yield `  ${id} ${formatSize(bytes)}${inGrace ? `, ${kept}` : pruned ? ', removed' : ''}`;
      }
    }
  }
}
