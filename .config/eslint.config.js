import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The folders of src/, lowest floor first. A folder imports only from lower floors. */
const FLOORS = [
  ['system'],
  ['core'],
  ['format'],
  ['store', 'workdir', 'transport'],
  ['replication'],
  ['sync', 'git', 'host', 'storage'],
  ['peers'],
  ['session'],
  ['operations'],
  ['web'],
  ['calls'],
  ['cli', 'daemon'],
  ['library'],
  ['main'],
];

const unlisted = readdirSync(new URL('../src', import.meta.url)).filter(
  (name) => name !== 'index.ts' && !FLOORS.flat().includes(name),
);
if (unlisted.length > 0) throw new Error(`give src/${unlisted[0]} a floor in FLOORS`);

/** For the files that lie `depth` folders below src/. */
function importRules(folder, floor, depth) {
  const barred = FLOORS.slice(floor)
    .flat()
    .filter((other) => other !== folder);
  const patterns = [
    {
      regex: `^(\\.\\./){${depth}}(${barred.join('|')})/`,
      message: 'Import only from lower floors.',
    },
  ];
  if (folder !== 'transport')
    patterns.push({ regex: '^hyperdht', message: 'Only transport/ uses hyperdht.' });
  if (folder === 'core') patterns.push({ regex: '^node:|/real-', message: 'core/ does no I/O.' });
  return {
    files: [`src/${folder}/${'*/'.repeat(depth - 1)}*.{ts,tsx}`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

/** Code for the browser takes only types from the rest of the program, and pure helpers from below. */
const PAGE_RULES = {
  files: ['src/web/page/**'],
  rules: {
    'no-restricted-globals': ['error', 'Buffer', 'process'],
    '@typescript-eslint/no-restricted-imports': [
      'error',
      { patterns: [{ regex: '^node:|^\\.\\./(?!\\.\\./(core|system)/)', allowTypeImports: true }] },
    ],
  },
};

export default tseslint.config(
  { ignores: ['dist', 'fixtures'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: {
      parserOptions: {
        projectService: true,
        tsconfigRootDir: fileURLToPath(new URL('..', import.meta.url)),
      },
    },
    rules: {
      'no-console': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  FLOORS.flatMap((folders, floor) =>
    folders.flatMap((folder) => [1, 2].map((depth) => importRules(folder, floor, depth))),
  ),
  PAGE_RULES,
);
