import { applyBundle } from '../../operations/bundles/apply-bundle.ts';
import { createBundle } from '../../operations/bundles/create-bundle.ts';
import { verifyBundle } from '../../operations/bundles/verify-bundle.ts';
import { count, list } from '../../system/phrases.ts';
import type { Cli } from '../cli.ts';

function contents({ records, blocks, bytes }: Record<'records' | 'blocks' | 'bytes', number>) {
  const size = `${bytes.toLocaleString('en')} bytes`;
  return `${count(records, 'record')} and ${count(blocks, 'block')}, ${size}`;
}

export function bundleCommands(cli: Cli): void {
  const { output } = cli;
  const bundle = cli.command('bundle', 'carry history as one file, with no host', [
    'past bundle create ../site.bundle',
  ]);

  cli
    .command(
      'create <FILE>',
      'write the whole project, or what is new since a version, to a file',
      ['past bundle create ../site.bundle', 'past bundle create ../changes.bundle --since alice:3'],
      bundle,
    )
    .option('--since <REV>', 'write only what is missing for someone who has this version')
    .action(async (file: string, options: { since?: string }) => {
      const result = await cli.run((session) => createBundle(session, file, options));
      await output.result(result, {
        lines: (shown) => [
          `Bundled ${shown.since ? `what is new since ${shown.since.name}` : 'the whole project'} into ${file}: ${contents(shown)}.`,
        ],
      });
      if (result.since && result.records === 0) {
        output.warn(`nothing is new since ${result.since.name}, so it holds only the roster`);
      }
    });

  cli
    .command(
      'apply <FILE>',
      "add a bundle's history to this project, leaving the working directory alone",
      ['past bundle apply ../changes.bundle'],
      bundle,
    )
    .action(async (file: string) => {
      const result = await cli.run((session) => applyBundle(session, file));
      await output.result(result, {
        *lines({ received, versions, newRoster }) {
          const names = versions.length > 0 ? `, with ${list(versions.map((v) => v.name))}` : '';
          if (newRoster) yield 'Received a newer list of members and hosts.';
          if (received > 0) yield `Received ${count(received, 'record')}${names}.`;
          else if (!newRoster) yield 'Everything in it was already here.';
        },
      });
      if (result.behind) output.hint('run `past update` to bring your files up to date');
    });

  cli
    .command(
      'verify <FILE>',
      'check every hash and signature in a bundle, and change nothing',
      ['past bundle verify ../site.bundle'],
      bundle,
    )
    .action(async (file: string) => {
      await output.result(await cli.run((session) => verifyBundle(session, file)), {
        lines: (shown) => [
          `A sound bundle of ${shown.whole ? '' : 'part of '}project ${shown.project}: ${contents(shown)}.`,
        ],
      });
    });
}
