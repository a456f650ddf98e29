import './surfaces.css';
import { CircleAlert, Info, X, type LucideIcon } from 'lucide-react';
import { Fragment, useEffect, useRef, type ReactNode } from 'react';
import { IconButton } from './controls.tsx';

export type Tone = 'live' | 'warning' | 'danger' | 'accent' | 'neutral';

export function Badge({
  tone,
  icon: Icon,
  children,
}: {
  tone: Tone;
  icon?: LucideIcon;
  children: ReactNode;
}): ReactNode {
  return (
    <span className={`badge tone-${tone}`}>
      {Icon && <Icon />}
      {children}
    </span>
  );
}

export function Callout({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  const alarming = tone === 'danger' || tone === 'warning';
  return (
    <div className={`callout tone-${tone}`} role={alarming ? 'alert' : undefined}>
      {alarming ? <CircleAlert /> : <Info />}
      <div className="grow">{children}</div>
    </div>
  );
}

interface PanelProps {
  title: string;
  className?: string;
  badge?: ReactNode;
  tools?: ReactNode;
  children: ReactNode;
}

/** A named region with a heading and a body that scrolls. */
export function Panel({ title, className = '', badge, tools, children }: PanelProps): ReactNode {
  return (
    <section className={`panel ${className}`} aria-label={title}>
      <header className="cluster">
        <h2>{title}</h2>
        {badge}
        <span className="grow" />
        {tools}
      </header>
      <div className="panel-body">{children}</div>
    </section>
  );
}

/** A name over its details, each cut to one line. */
export function Titled({ title, details }: { title: string; details: (string | false | undefined)[] }): ReactNode {
  const line = details.filter(Boolean).join(' · ');
  return (
    <span className="titled" title={`${title}\n${line}`}>
      <span className="clip">{title}</span>
      <span className="clip faint figure">{line}</span>
    </span>
  );
}

export function Empty({
  icon: Icon,
  title,
  children,
}: {
  icon: LucideIcon;
  title: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="facts figure">
      {Object.entries(facts).map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

export function Fingerprint({ value }: { value: string }): ReactNode {
  return (
    <code className="fingerprint">
      <span>{value.slice(0, 48)}</span>
      <span>{value.slice(48)}</span>
    </code>
  );
}

interface DialogProps {
  title: string;
  className?: string;
  onClose(): void;
  children: ReactNode;
}

/** Only for what the user opens. Nothing that arrives by itself may cover video or take the keyboard. */
export function Dialog({ title, className = '', onClose, children }: DialogProps): ReactNode {
  const ref = useRef<HTMLDialogElement>(null);
  useEffect(() => {
    ref.current?.showModal();
    ref.current?.querySelector<HTMLElement>('input:enabled, [data-focus]')?.focus();
  }, []);
  return (
    <dialog ref={ref} className={`dialog ${className}`} aria-label={title} onClose={onClose}>
      <div className="stack">
        <header className="cluster">
          <h2 className="grow">{title}</h2>
          <IconButton label="Close" icon={X} onClick={onClose} />
        </header>
        {children}
      </div>
    </dialog>
  );
}
