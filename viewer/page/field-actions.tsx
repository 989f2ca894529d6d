import { type ComponentChildren, type Context, createContext, type JSX } from 'preact';
import { useContext, useState } from 'preact/hooks';

/** A search box holds one line. */
const MAX_VALUE_LENGTH = 500;

export interface FieldActions {
  readonly columns: readonly string[];
  filterBy(name: string, value: string, isNegated: boolean): void;
  toggleColumn(name: string): void;
}

export const Actions: Context<FieldActions> = createContext({} as FieldActions);

interface Props {
  /** As a query names it. */
  readonly name: string;
  readonly value: string;
  /** Whether each row shows it anyway. */
  readonly isInRow?: boolean;
  readonly children: ComponentChildren;
}

/** A field that offers, when it is clicked, to filter by it, to exclude it, or to make it a column. */
export function Field({ name, value, isInRow, children }: Props): JSX.Element {
  const { columns, filterBy, toggleColumn } = useContext(Actions);
  const [isOpen, setOpen] = useState(false);
  const canFilter = value.length <= MAX_VALUE_LENGTH && !/\p{Cc}/u.test(value);
  const choice = (label: string, act: () => void): JSX.Element => (
    <button
      type="button"
      onClick={() => {
        setOpen(false);
        act();
      }}
    >
      {label}
    </button>
  );
  return (
    <>
      {/* biome-ignore lint/a11y/useSemanticElements: a button's text cannot be selected and copied */}
      <span
        class="field"
        role="button"
        tabIndex={0}
        aria-expanded={isOpen}
        onClick={() => getSelection()?.isCollapsed !== false && setOpen(!isOpen)}
        onKeyDown={({ key }) => key === 'Enter' && setOpen(!isOpen)}
      >
        {children}
      </span>
      {isOpen && (
        <span class="choices">
          {canFilter && choice('Filter', () => filterBy(name, value, false))}
          {canFilter && choice('Exclude', () => filterBy(name, value, true))}
          {!isInRow && choice(columns.includes(name) ? 'Remove column' : 'Column', () => toggleColumn(name))}
        </span>
      )}
    </>
  );
}
