import './sign-in.css';
import { useState, type FormEvent, type ReactNode } from 'react';
import { messageOf } from '../../shared/contract/refusal.ts';
import { ask, useConsole } from '../state/core.ts';
import { Brand } from '../ui/Brand.tsx';
import { Button, Field } from '../ui/controls.tsx';
import { Callout, Fingerprint } from '../ui/surfaces.tsx';

interface Certificate {
  presented: string;
  pinned?: string;
}

function CertificateCheck({ presented, pinned, onBack }: Certificate & { onBack(): void }): ReactNode {
  return (
    <>
      {pinned ? (
        <Callout tone="danger">
          <strong>This server’s certificate has changed.</strong> Someone may be impersonating it. Your password has not
          been sent. Go on only if your administrator confirms the new fingerprint.
        </Callout>
      ) : (
        <Callout tone="accent">
          <strong>First sign-in to this server.</strong> Compare its fingerprint with the one your administrator gave
          you. Vantage will accept no other from now on.
        </Callout>
      )}
      <Fingerprint value={presented} />
      {pinned && (
        <div>
          <p className="faint">Pinned before:</p>
          <Fingerprint value={pinned} />
        </div>
      )}
      <div className="actions">
        <Button className="large" onClick={onBack} autoFocus>
          Back
        </Button>
        <Button className="large" type="submit" tone={pinned ? 'danger' : 'primary'}>
          {pinned ? 'Replace the pin and sign in' : 'Trust and sign in'}
        </Button>
      </div>
    </>
  );
}

export function SignIn(): ReactNode {
  const last = useConsole((state) => state.signIn);
  const [form, setForm] = useState({ server: last.server, user: last.user, password: '' });
  const [certificate, setCertificate] = useState<Certificate>();
  const [problem, setProblem] = useState(last.notice);
  const [busy, setBusy] = useState(false);

  async function submit(event: FormEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const offNetwork = (event.nativeEvent as SubmitEvent).submitter?.id === 'off-network';
    setBusy(true);
    setProblem(undefined);
    setCertificate(undefined);
    try {
      const outcome = await ask('signIn', { ...form, offNetwork, trust: certificate?.presented });
      if (!outcome.signedIn) setCertificate(outcome);
    } catch (error) {
      setProblem(messageOf(error));
    } finally {
      setBusy(false);
    }
  }
  const field = (name: keyof typeof form): Omit<Parameters<typeof Field>[0], 'label'> => ({
    value: form[name],
    required: true,
    maxLength: 256,
    onChange: ({ target }) => setForm({ ...form, [name]: target.value }),
  });

  return (
    <main className="sign-in">
      <form
        className="stack"
        aria-label="Sign in"
        onSubmit={(event) => {
          void submit(event);
        }}
      >
        <header className="stack">
          <Brand />
          <p className="faint">Dispatcher console for Mission Critical Video</p>
        </header>
        {certificate ? (
          <CertificateCheck {...certificate} onBack={() => setCertificate(undefined)} />
        ) : (
          <>
            <Field label="Server" {...field('server')} />
            <Field label="User name" autoComplete="username" autoFocus={!last.user} {...field('user')} />
            <Field
              label="Password"
              type="password"
              autoComplete="current-password"
              autoFocus={Boolean(last.user)}
              {...field('password')}
            />
            {problem && <Callout tone="danger">{problem}</Callout>}
            <Button type="submit" tone="primary" className="large" disabled={busy}>
              {busy ? 'Signing in…' : 'Sign in'}
            </Button>
            <Button id="off-network" type="submit" tone="quiet" disabled={busy}>
              Start off-network
            </Button>
          </>
        )}
      </form>
    </main>
  );
}
