import type { ReactNode } from 'react';
import { ask } from '../state/core.ts';
import { SearchedChecks } from '../ui/inputs.tsx';
import { Callout } from '../ui/surfaces.tsx';
import { usePage } from './use-page.ts';

/** Ticks among all users, whom the server searches. */
export function UserPicker(props: { label: string; value: string[]; onChange(value: string[]): void }): ReactNode {
  const { page, problem, search, setSearch } = usePage((request) => ask('listUsers', request));
  return (
    <>
      <SearchedChecks {...props} found={page?.users ?? []} search={{ value: search, onChange: setSearch }} />
      {problem && <Callout tone="warning">{problem}</Callout>}
    </>
  );
}
