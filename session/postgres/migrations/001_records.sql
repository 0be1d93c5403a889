-- Times are milliseconds since 1970, and 0 stands for none.
CREATE TABLE records (
    id         text COLLATE "C" PRIMARY KEY,
    kind       text COLLATE "C" NOT NULL,
    parent     text NOT NULL,
    owner      text COLLATE "C" NOT NULL,
    alias      text COLLATE "C" NOT NULL,
    started    bigint NOT NULL,
    active     bigint NOT NULL,
    idle       bigint NOT NULL,
    max_age    bigint NOT NULL,
    due        bigint NOT NULL,
    ended      bigint NOT NULL,
    reason     text NOT NULL,
    discard    bigint NOT NULL,
    warned     boolean NOT NULL,
    warnings   integer NOT NULL,
    extensions integer NOT NULL,
    version    bigint NOT NULL,
    details    bytea,
    sealed     bytea
) WITH (fillfactor = 80); -- room on its page lets activity change a row and no index

CREATE INDEX by_kind ON records (kind, started, id);
CREATE INDEX live_by_kind ON records (kind, started, id) WHERE ended = 0;
CREATE INDEX by_owner ON records (kind, owner, started, id) WHERE owner <> '';
CREATE INDEX live_by_owner ON records (kind, owner, started, id) WHERE owner <> '' AND ended = 0;
CREATE INDEX by_alias ON records (kind, alias, started, id) WHERE alias <> '' AND ended = 0;
CREATE INDEX by_due ON records (due) WHERE ended = 0 AND due > 0;
CREATE INDEX by_ended ON records (ended) WHERE ended > 0;

CREATE TABLE changes (
    xid      xid8 NOT NULL DEFAULT pg_current_xact_id(),
    at       timestamptz NOT NULL DEFAULT now(),
    sessions text[] NOT NULL
);

CREATE INDEX changes_by_xid ON changes (xid);
CREATE INDEX changes_by_time ON changes (at);
