import type { FormEvent } from 'react';

/** A form's handler that stays on the page. */
export function submitting(act: () => void): (event: FormEvent) => void {
  return (event) => {
    event.preventDefault();
    act();
  };
}
