/** Entry n takes a database from version n to n + 1. A released entry never changes. */
export const migrations: readonly string[] = [
  `
  CREATE TABLE users (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    profile TEXT,
    push_settings TEXT NOT NULL DEFAULT '{}',
    password_hash TEXT NOT NULL,
    sealed_digest TEXT NOT NULL
  ) STRICT;

  CREATE TABLE devices (
    user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    id TEXT NOT NULL,
    name TEXT NOT NULL,
    token_hash TEXT UNIQUE,
    last_seen INTEGER NOT NULL,
    idle_limit INTEGER NOT NULL,
    PRIMARY KEY (user_id, id)
  ) STRICT;

  -- Rules, profiles and the policy are JSON. Their schemas supply whatever an older row lacks.
  CREATE TABLE groups (id TEXT PRIMARY KEY, name TEXT NOT NULL, rules TEXT NOT NULL) STRICT;
  CREATE TABLE profiles (id TEXT PRIMARY KEY, profile TEXT NOT NULL) STRICT;
  CREATE TABLE policy (id INTEGER PRIMARY KEY CHECK (id = 1), policy TEXT NOT NULL) STRICT;

  CREATE TABLE memberships (
    group_id TEXT NOT NULL REFERENCES groups ON DELETE CASCADE,
    user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    PRIMARY KEY (group_id, user_id)
  ) STRICT;
  CREATE INDEX memberships_by_user ON memberships (user_id);

  CREATE TABLE emergencies (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    group_id TEXT NOT NULL REFERENCES groups ON DELETE CASCADE,
    user_id TEXT NOT NULL,
    emergency TEXT NOT NULL,
    UNIQUE (group_id, user_id)
  ) STRICT;

  CREATE TABLE audit (
    seq INTEGER PRIMARY KEY,
    at INTEGER NOT NULL,
    user TEXT NOT NULL,
    device TEXT NOT NULL,
    action TEXT NOT NULL,
    target TEXT NOT NULL,
    outcome TEXT NOT NULL,
    detail TEXT NOT NULL,
    hash TEXT NOT NULL
  ) STRICT;
  `,
  `
  -- A recording outlives its user and its group, so it refers to neither.
  CREATE TABLE recordings (
    id TEXT PRIMARY KEY,
    subject TEXT NOT NULL,
    group_id TEXT NOT NULL,
    names TEXT NOT NULL,
    start_at INTEGER NOT NULL,
    end_at INTEGER NOT NULL,
    stored_at INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'recording',
    case_id TEXT NOT NULL DEFAULT '',
    folded_case TEXT NOT NULL DEFAULT '',
    tags TEXT NOT NULL DEFAULT '',
    hold INTEGER NOT NULL DEFAULT 0,
    restricted INTEGER NOT NULL DEFAULT 0
  ) STRICT;
  -- It holds all that a search tests, so only the rows found are read.
  CREATE INDEX recordings_by_start ON recordings (start_at, end_at, state, group_id, names, tags, folded_case, restricted, id);

  CREATE TABLE permits (
    recording_id TEXT NOT NULL REFERENCES recordings ON DELETE CASCADE,
    user_id TEXT REFERENCES users ON DELETE CASCADE,
    group_id TEXT REFERENCES groups ON DELETE CASCADE,
    may TEXT NOT NULL
  ) STRICT;
  CREATE INDEX permits_by_recording ON permits (recording_id);

  CREATE TABLE notes (
    recording_id TEXT NOT NULL REFERENCES recordings ON DELETE CASCADE,
    at INTEGER NOT NULL,
    text TEXT NOT NULL,
    author TEXT NOT NULL
  ) STRICT;
  CREATE INDEX notes_by_recording ON notes (recording_id);

  CREATE TABLE mail (
    user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    recording_id TEXT NOT NULL REFERENCES recordings ON DELETE CASCADE,
    PRIMARY KEY (user_id, recording_id)
  ) STRICT;

  CREATE INDEX audit_by_target ON audit (target, at);
  `,
  `
  CREATE TABLE units (
    user_id TEXT PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    enrolled INTEGER NOT NULL DEFAULT 0,
    record TEXT NOT NULL DEFAULT '{}'
  ) STRICT;

  CREATE TABLE triggers (
    id TEXT PRIMARY KEY,
    unit TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    owner TEXT NOT NULL,
    definition TEXT NOT NULL
  ) STRICT;

  CREATE TABLE watch_lists (id TEXT PRIMARY KEY, list TEXT NOT NULL) STRICT;
  `,
  `
  CREATE TABLE scenarios (id TEXT PRIMARY KEY, yaml TEXT NOT NULL, author TEXT NOT NULL) STRICT;
  -- A run's number is in the IDs of its recordings and audit entries, so it is never used again.
  CREATE TABLE runs (id INTEGER PRIMARY KEY AUTOINCREMENT, run TEXT NOT NULL) STRICT;
  CREATE INDEX recordings_by_group ON recordings (group_id);
  `,
  `
  CREATE TABLE journal_entries (
    audit INTEGER PRIMARY KEY,
    key TEXT NOT NULL,
    journal TEXT NOT NULL,
    seq INTEGER NOT NULL,
    body TEXT NOT NULL,
    signature TEXT NOT NULL,
    UNIQUE (key, journal, seq)
  ) STRICT;
  `,
];
