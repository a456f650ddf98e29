import type { ComponentProps, ReactNode } from 'react';
import type { Scenario } from '../../../shared/contract/scenario.ts';
import { LimitField, Select, type Options } from '../../ui/inputs.tsx';

export interface FormProps<T> {
  scenario: Scenario;
  value: T;
  onChange(value: T): void;
}

interface Optional<T> {
  value: T | undefined;
  onChange(value: T | undefined): void;
}

export function OptionalNumber({
  value,
  onChange,
  ...rest
}: Optional<number> & Omit<ComponentProps<typeof LimitField>, 'value' | 'onChange'>): ReactNode {
  return (
    <LimitField min={0} step="any" value={value ?? null} onChange={(typed) => onChange(typed ?? undefined)} {...rest} />
  );
}

export function OptionalChoice({
  label,
  none,
  options,
  value = '',
  onChange,
}: Optional<string> & { label: string; none: string; options: Options<string> }): ReactNode {
  return (
    <Select
      label={label}
      options={{ '': none, ...options }}
      value={value}
      onChange={(chosen) => onChange(chosen || undefined)}
    />
  );
}
