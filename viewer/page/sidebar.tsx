import type { ComponentChildren, JSX } from 'preact';
import { escapeControls } from '../../src/support/controls.js';
import type { ViewerClient } from '../../src/support/viewer-protocol.js';
import type { LogFilter } from '../api.js';
import { useSaved } from './hooks.js';
import { filterKey } from './server.js';

export interface ColourRule {
  readonly pattern: string;
  readonly colour: string;
}

interface Props {
  readonly isOpen: boolean;
  readonly clients: readonly ViewerClient[];
  readonly filter: LogFilter;
  readonly colourRules: readonly ColourRule[];
  /** Stands below the clients. */
  readonly children: ComponentChildren;
  onFilter(filter: LogFilter): void;
  onColourRules(rules: ColourRule[]): void;
}

/** Hands a form's fields to `use`, and empties it. */
const onSubmit =
  (use: (field: (name: string) => string) => void) =>
  (event: SubmitEvent): void => {
    const form = event.currentTarget as HTMLFormElement;
    event.preventDefault();
    use((name) => `${new FormData(form).get(name)}`);
    form.reset();
  };

const Remove = ({ name, onClick }: { name: string; onClick(): void }): JSX.Element => (
  <button type="button" class="remove" aria-label={`Remove ${name}`} onClick={onClick}>
    ×
  </button>
);

export function Sidebar({
  isOpen,
  clients,
  filter,
  colourRules,
  children,
  onFilter,
  onColourRules,
}: Props): JSX.Element {
  const [saved, setSaved] = useSaved<{ name: string; filter: LogFilter }[]>('filters', []);
  const without = (name: string): typeof saved => saved.filter((each) => each.name !== name);
  const details = Object.entries(clients.find(({ name }) => name === filter.client)?.details ?? {});

  return (
    <aside class={isOpen ? 'sidebar open' : 'sidebar'}>
      <div class="clients">
        <h2>Clients</h2>
        {[undefined, ...clients.map(({ name }) => name)].map((client) => (
          <button
            key={client}
            type="button"
            class="item"
            title={client && escapeControls(client)}
            aria-pressed={client === filter.client}
            onClick={() => onFilter({ ...filter, client })}
          >
            {escapeControls(client ?? 'All clients')}
          </button>
        ))}
        <dl>
          {details.map(([name, value]) => [
            <dt key={name}>{escapeControls(name)}</dt>,
            <dd key={`${name}=`}>{escapeControls(value)}</dd>,
          ])}
        </dl>
        {children}
      </div>

      <h2>Saved filters</h2>
      {saved.map((each) => (
        <div key={each.name} class="entry">
          <button
            type="button"
            class="item"
            aria-pressed={filterKey(each.filter) === filterKey(filter)}
            onClick={() => onFilter(each.filter)}
          >
            {each.name}
          </button>
          <Remove name={each.name} onClick={() => setSaved(without(each.name))} />
        </div>
      ))}
      <form
        onSubmit={onSubmit((field) => setSaved([...without(field('name')), { name: field('name'), filter }]))}
      >
        <input name="name" required placeholder="Name this filter" aria-label="Name this filter" />
        <button type="submit">Save</button>
      </form>

      <h2>Colour rules</h2>
      {colourRules.map((rule) => (
        <div key={rule} class="entry">
          <code style={{ borderColor: rule.colour }}>{rule.pattern}</code>
          <Remove
            name={rule.pattern}
            onClick={() => onColourRules(colourRules.filter((each) => each !== rule))}
          />
        </div>
      ))}
      <form
        onSubmit={onSubmit((field) =>
          onColourRules([...colourRules, { pattern: field('pattern'), colour: field('colour') }]),
        )}
      >
        <input name="pattern" required placeholder="Expression" aria-label="Expression to colour" />
        <input name="colour" type="color" defaultValue="#8b5cf6" aria-label="Colour" />
        <button type="submit">Add</button>
      </form>
    </aside>
  );
}
