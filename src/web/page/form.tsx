import type { ComponentChildren } from 'preact';
import { goTo } from './navigation.ts';
import { useOverview } from './use-answer.ts';

const MOST_SUGGESTIONS = 500;

interface Props {
  /** Where the form leads, given what its fields hold. */
  address: (field: (name: string) => string) => string;
  children: ComponentChildren;
}

export function Form({ address, children }: Props) {
  const { branches, tags } = useOverview();
  const names = new Set([...branches, ...tags].map(({ name }) => name));
  const submit = (event: Event & { currentTarget: HTMLFormElement }) => {
    event.preventDefault();
    const fields = new FormData(event.currentTarget);
    goTo(address((name) => fields.get(name) as string));
  };
  return (
    <form onSubmit={submit}>
      {children}
      <datalist id="revisions">
        {[...names].slice(0, MOST_SUGGESTIONS).map((name) => (
          <option value={name} />
        ))}
      </datalist>
    </form>
  );
}

/** A field for a version, which suggests the branches and tags. */
export function RevisionField(props: {
  label: string;
  name: string;
  value: string;
  usual?: string;
}) {
  return (
    <label>
      {props.label}
      <input
        name={props.name}
        defaultValue={props.value}
        list="revisions"
        placeholder={props.usual ?? 'Version, tag or branch'}
        required={props.usual === undefined}
        autocomplete="off"
        spellcheck={false}
      />
    </label>
  );
}
