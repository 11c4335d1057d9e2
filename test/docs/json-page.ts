// Reads docs/json.md, and holds real output against it.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/machines.ts';

interface Field {
  type: string;
  optional: boolean;
}

const quotedIn = (text: string) => [...text.matchAll(/`([^`]+)`/g)].map(([, inner]) => inner);

export class JsonPage {
  /** By the names in each `###` heading: commands, or a shape that several share. */
  readonly sections = new Map<string, { fields: Map<string, Field>; includes: string[] }>();
  readonly problems = new Set<string>();
  private readonly unseen = new Map<Field, string>();

  constructor() {
    const page = readFileSync(join(ROOT, 'docs', 'json.md'), 'utf8');
    for (const text of page.split(/^(?=##)/m).filter((part) => part.startsWith('### '))) {
      const names = quotedIn(text.split('\n')[0]);
      const fields = new Map<string, Field>();
      for (const [, cell, type] of text.matchAll(/^\| (`.*?) *\| (.*?) *\|/gm)) {
        for (const name of quotedIn(cell)) {
          const field = { type: type.replaceAll('`', ''), optional: name.endsWith('?') };
          fields.set(name.replace('?', ''), field);
          this.unseen.set(field, `${names[0]}: ${name}`);
        }
      }
      const includes = quotedIn(/^The fields of (.*)/m.exec(text)?.[1] ?? '');
      for (const name of names) this.sections.set(name, { fields, includes });
    }
  }

  /** Documented fields that no output has shown. */
  get neverSeen() {
    return [...this.unseen.values()];
  }

  /** Notes each way in which `value` differs from what the section `name` says. */
  compare(name: string, value) {
    const fields = this.fieldsOf(name);
    for (const key of Object.keys(value).filter((key) => !fields.has(key))) {
      this.problems.add(`${name}: ${key} is not documented; it was ${JSON.stringify(value[key])}`);
    }
    for (const [key, field] of fields) {
      if (key in value) this.unseen.delete(field);
      if (key in value ? this.fits(field.type, value[key]) : field.optional) continue;
      this.problems.add(
        `${name}: ${key} should be ${field.type}, not ${JSON.stringify(value[key])}`,
      );
    }
  }

  private fieldsOf(name: string): Map<string, Field> {
    const section = this.sections.get(name);
    if (!section) this.problems.add(`${name} has no section`);
    const included = section?.includes.flatMap((other) => [...this.fieldsOf(other)]) ?? [];
    return new Map([...included, ...(section?.fields ?? [])]);
  }

  private fits(type: string, value): boolean {
    const choices = type.split(/,? or |, /);
    if (choices.length > 1) return choices.some((choice) => this.fits(choice, value));
    if (type.endsWith('[]')) {
      return Array.isArray(value) && value.every((item) => this.fits(type.slice(0, -2), item));
    }
    if (/^("|null$)/.test(type)) return JSON.parse(type) === value;
    if (/^[a-z]/.test(type)) return typeof value === type;
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
    this.compare(type, value);
    return true;
  }
}
