import { useId, useDeferredValue, useState, type ComponentProps, type ReactNode } from 'react';
import { Field } from './controls.tsx';

interface Bound<T> {
  label: string;
  value: T;
  onChange(value: T): void;
}

/** By value, the name to show. */
export type Options<T extends string> = Partial<Record<T, string>>;

type SelectProps<T extends string> = Bound<T> & { options: Options<T>; compact?: boolean; disabled?: boolean };

/** `compact` shows no label, for a toolbar or a row. */
export function Select<T extends string>({
  label,
  value,
  onChange,
  options,
  compact,
  disabled,
}: SelectProps<T>): ReactNode {
  const id = useId();
  const select = (
    <select
      id={id}
      className={`input ${compact ? 'compact' : ''}`}
      aria-label={compact ? label : undefined}
      value={value}
      disabled={disabled}
      onChange={({ target }) => onChange(target.value as T)}
    >
      {Object.entries<string | undefined>(options).map(([option, name]) => (
        <option key={option} value={option}>
          {name}
        </option>
      ))}
    </select>
  );
  if (compact) return select;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {select}
    </div>
  );
}

export function Check({ label, value, onChange }: Bound<boolean>): ReactNode {
  return (
    <label className="check">
      <input type="checkbox" checked={value} onChange={({ target }) => onChange(target.checked)} />
      {label}
    </label>
  );
}

export function Checks<T extends string>({
  label,
  value,
  onChange,
  options,
}: Bound<T[]> & { options: Options<T> }): ReactNode {
  return (
    <fieldset className="choices">
      <legend>{label}</legend>
      {(Object.entries(options) as [T, string][]).map(([option, name]) => (
        <Check
          key={option}
          label={name}
          value={value.includes(option)}
          onChange={(on) => onChange(on ? [...value, option] : value.filter((other) => other !== option))}
        />
      ))}
    </fieldset>
  );
}

type InputProps = Omit<ComponentProps<typeof Field>, 'value' | 'onChange'>;

export function SearchBox({ label, value, onChange, id }: Bound<string> & { id?: string }): ReactNode {
  return (
    <input
      id={id}
      className="input"
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onChange={({ target }) => onChange(target.value)}
    />
  );
}

export function TextField({ value, onChange, ...rest }: Bound<string> & InputProps): ReactNode {
  return <Field value={value} onChange={({ target }) => onChange(target.value)} {...rest} />;
}

export function TextArea({
  label,
  hint,
  value,
  onChange,
  ...rest
}: Bound<string> & { hint?: string } & Omit<ComponentProps<'textarea'>, 'value' | 'onChange'>): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <textarea
        id={id}
        className="input"
        rows={6}
        value={value}
        onChange={({ target }) => onChange(target.value)}
        {...rest}
      />
      {hint && <p className="faint">{hint}</p>}
    </div>
  );
}

/** Left empty, it means no limit. */
export function LimitField({ value, onChange, ...rest }: Bound<number | null> & InputProps): ReactNode {
  return (
    <Field
      type="number"
      min={1}
      placeholder="No limit"
      value={value ?? ''}
      onChange={({ target }) => onChange(target.value ? target.valueAsNumber : null)}
      {...rest}
    />
  );
}

export function NumberField({ value, onChange, ...rest }: Bound<number> & InputProps): ReactNode {
  return (
    <Field
      type="number"
      required
      min={0}
      value={Number.isNaN(value) ? '' : value}
      onChange={({ target }) => onChange(target.valueAsNumber)}
      {...rest}
    />
  );
}

/** `bind('name')` gives an input its value and its way of changing that field of `draft`. */
export function binder<Draft>(
  draft: Draft,
  change: (draft: Draft) => void,
): <Key extends keyof Draft>(key: Key) => Omit<Bound<Draft[Key]>, 'label'> {
  return (key) => ({ value: draft[key], onChange: (value) => change({ ...draft, [key]: value }) });
}

/** Search reaches the rest. */
export const maxListed = 200;

export function byId(things: { id: string; name: string }[]): Record<string, string> {
  return Object.fromEntries(things.map(({ id, name }) => [id, name]));
}

type PickerProps = Bound<string[]>;

type Named = { id: string; name: string }[];

/** Ticks among those that a search has `found`. A short list has no `search`. */
export function SearchedChecks({
  label,
  found,
  search,
  ...bound
}: PickerProps & { found: Named; search?: Omit<Bound<string>, 'label'> }): ReactNode {
  return (
    <div className="field">
      <div className="long-list">
        <Checks label={`${label} (${bound.value.length})`} options={byId(found.slice(0, maxListed))} {...bound} />
      </div>
      {search && (
        <input
          className="input"
          type="search"
          aria-label={`Search ${label.toLowerCase()}`}
          placeholder="Search"
          value={search.value}
          onChange={({ target }) => search.onChange(target.value)}
        />
      )}
    </div>
  );
}

/** Ticks among what may be thousands. */
export function Picker({ among, ...props }: PickerProps & { among: Named }): ReactNode {
  const [search, setSearch] = useState('');
  const sought = useDeferredValue(search.trim().toLowerCase());
  const found = among.filter(({ id, name }) => `${id} ${name}`.toLowerCase().includes(sought));
  return (
    <SearchedChecks
      {...props}
      found={found}
      search={among.length > 6 ? { value: search, onChange: setSearch } : undefined}
    />
  );
}
