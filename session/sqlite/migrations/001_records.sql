-- +goose Up
-- Times are milliseconds since 1970, and 0 stands for none.
CREATE TABLE stillhere_records (
    id         TEXT NOT NULL PRIMARY KEY,
    kind       TEXT NOT NULL,
    parent     TEXT NOT NULL,
    owner      TEXT NOT NULL,
    alias      TEXT NOT NULL,
    started    INTEGER NOT NULL,
    active     INTEGER NOT NULL,
    idle       INTEGER NOT NULL,
    max_age    INTEGER NOT NULL,
    due        INTEGER NOT NULL,
    ended      INTEGER NOT NULL,
    reason     TEXT NOT NULL,
    discard    INTEGER NOT NULL,
    warned     INTEGER NOT NULL,
    warnings   INTEGER NOT NULL,
    extensions INTEGER NOT NULL,
    version    INTEGER NOT NULL,
    details    BLOB,
    sealed     BLOB
) STRICT;

CREATE INDEX stillhere_by_kind ON stillhere_records (kind, started, id);
CREATE INDEX stillhere_live_by_kind ON stillhere_records (kind, started, id) WHERE ended = 0;
CREATE INDEX stillhere_by_owner ON stillhere_records (kind, owner, started, id) WHERE owner <> '';
CREATE INDEX stillhere_live_by_owner ON stillhere_records (kind, owner, started, id) WHERE owner <> '' AND ended = 0;
CREATE INDEX stillhere_by_alias ON stillhere_records (kind, alias, started, id) WHERE alias <> '' AND ended = 0;
CREATE INDEX stillhere_by_due ON stillhere_records (due) WHERE ended = 0 AND due > 0;
CREATE INDEX stillhere_by_ended ON stillhere_records (ended) WHERE ended > 0;

CREATE TABLE stillhere_changes (
    seq     INTEGER PRIMARY KEY,
    session TEXT NOT NULL
) STRICT;
