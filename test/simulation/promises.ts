// What must hold in every story. Each failure starts with a word that names the broken promise.

import { isDeepStrictEqual } from 'node:util';
import { PLACEHOLDER } from '../../src/core/purge.ts';
import { nameOf } from '../../src/session/names.ts';
import { PastError } from '../../src/system/past-error.ts';
import { treeSummary } from '../support/tree-summary.ts';
import type { MemberNode } from './nodes.ts';

export type Commit = Awaited<ReturnType<MemberNode['commit']>>;

export function must(holds: boolean, otherwise: string) {
  if (!holds) throw new Error(otherwise);
}

/** Makes a wrapper for commands, which gives undefined for one that is refused with such a code. */
export function refusedWith(...codes: string[]) {
  return <T>(work: Promise<T>) =>
    work.catch((error) => {
      if (!(error instanceof PastError && codes.includes(error.code))) throw error;
    });
}

export function mustNotFork(commits: Commit[], who: string) {
  const parents = commits.map(({ id, by }) => by.running!.project.tree.version(id).parent);
  must(new Set(parents).size === parents.length, `forked: ${who}`);
}

/** Which version each name has stood for, on any computer. */
export class Names {
  private readonly versions = new Map<string, string>();
  /** Each name that has stood for two. */
  readonly rebound = new Set<string>();

  async note({ running }: MemberNode) {
    for (const id of (await running?.project.tables.versions.keys()) ?? []) {
      const name = nameOf(running!.project, id);
      if ((this.versions.get(name) ?? id) !== id) this.rebound.add(name);
      this.versions.set(name, id);
    }
  }
}

export async function haveAgreed(members: MemberNode[]) {
  const states = await Promise.all(
    members.map(async ({ running }) => {
      const { roster, records, tables } = running!.project;
      const waiting = [...(await tables.outbox.keys()), ...(await tables.pending.keys())];
      return waiting.length === 0 && [roster.id, records.frontier().toSorted()].join();
    }),
  );
  return states.every((state) => state && state === states[0]);
}

export async function mustHavePublished(members: MemberNode[]) {
  for (const { name, running } of members) {
    must((await running!.project.tables.outbox.keys()).length === 0, `unpublished: at ${name}`);
  }
}

/** All have these commits and one tree, which it gives. Only `erased` content is a placeholder. */
export async function mustAgree(
  members: MemberNode[],
  commits: Commit[],
  names: Names,
  { mayBeRebound, erased }: { mayBeRebound?: (name: string) => boolean; erased?: Set<string> } = {},
) {
  const expected = await treeSummary(members[0].running!.project);
  for (const member of members) {
    const { project } = member.running!;
    for (const { id, content, by } of commits) {
      must(project.tree.has(id), `lost: ${member.name} lacks ${by.name}'s version ${id}`);
      const isGone = PLACEHOLDER.equals(project.contents.read(content));
      must(!isGone || !!erased?.has(content), `lost: ${member.name} lacks the file of ${id}`);
      must(isGone || !erased?.has(content), `unpurged: ${member.name} reads the file of ${id}`);
    }
    await names.note(member);
    for (const name of names.rebound) must(!!mayBeRebound?.(name), `rebound: ${name}`);
    must(
      isDeepStrictEqual(await treeSummary(project), expected),
      `disagreed: ${member.name}'s tree differs`,
    );
  }
  return expected;
}
