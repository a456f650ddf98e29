import type { ReactNode } from 'react';

export function Brand(): ReactNode {
  return (
    <h1 className="brand cluster">
      <img src="/icon.svg" alt="" />
      Vantage
    </h1>
  );
}
