import type { ReactNode } from 'react';
import { TextField } from '../ui/inputs.tsx';

interface Named {
  id: string;
  name: string;
}

/** The ID and the name of a user, group or profile. An ID is for good. */
export function Naming<T extends Named>({
  draft,
  isNew,
  onChange,
}: {
  draft: T;
  isNew: boolean;
  onChange(draft: NoInfer<T>): void;
}): ReactNode {
  return (
    <div className="columns">
      <TextField
        label="ID"
        required
        disabled={!isNew}
        maxLength={40}
        value={draft.id}
        onChange={(id) => onChange({ ...draft, id })}
      />
      <TextField
        label="Name"
        required
        maxLength={80}
        value={draft.name}
        onChange={(name) => onChange({ ...draft, name })}
      />
    </div>
  );
}
