import { fileURLToPath } from 'node:url';
import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The folders of src/, lowest floor first. A folder imports only from lower floors. */
const FLOORS = [
  ['core'],
  ['format'],
  ['store', 'workdir', 'dht'],
  ['sync', 'git', 'host'],
  ['peers'],
  ['operations'],
  ['web'],
  ['calls'],
  ['cli', 'daemon'],
];

function importRules(folder, floor) {
  const barred = FLOORS.slice(floor)
    .flat()
    .filter((other) => other !== folder);
  const patterns = [
    { regex: `^(\\.\\./)+(${barred.join('|')})/`, message: 'Import only from lower floors.' },
  ];
  if (folder !== 'dht') patterns.push({ regex: '^hyperdht', message: 'Only dht/ uses hyperdht.' });
  if (folder === 'core')
    patterns.push({ regex: '^node:(?!async_hooks$)', message: 'core/ does no I/O.' });
  return {
    files: [`src/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

/** Code for the browser takes only types from the rest of the program, and pure helpers from core/. */
const PAGE_RULES = {
  files: ['src/web/page/**'],
  rules: {
    'no-restricted-globals': ['error', 'Buffer', 'process'],
    '@typescript-eslint/no-restricted-imports': [
      'error',
      { patterns: [{ regex: '^node:|^\\.\\./(?!\\.\\./core/)', allowTypeImports: true }] },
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
  FLOORS.flatMap((folders, floor) => folders.map((folder) => importRules(folder, floor))),
  PAGE_RULES,
);
