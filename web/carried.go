package web

import (
	"encoding/base64"

	"github.com/stillhere/stillhere/internal/keyring"
	"github.com/stillhere/stillhere/session"
)

// carried reports whether sessions travel in their cookies, for want of a database.
func (c *Config) carried() bool {
	_, ok := c.Store.(session.Carrier)
	return ok
}

// size returns the length of the Set-Cookie header for cargo of a given length,
// with the longest attributes that it could have.
func (c Cookie) size(cargo int) int {
	const fixed = len("__Secure-=; Path=; Domain=; Max-Age=34560000; HttpOnly; Secure; SameSite=Strict; Partitioned")
	return fixed + len(c.Name) + len(c.Path) + len(c.Domain) + base64.RawURLEncoding.EncodedLen(passLength+cargo+keyring.SignOverhead)
}

// carrying refuses what the cookie store cannot do, and says what it does only in part.
func (f *findings) carrying(c Config) {
	limited, remembers := c.Login.MaxLogins > 0, c.Login.Remember
	for _, policies := range []map[string]session.Policy{c.Roles, c.LoginPages} {
		for _, p := range policies {
			limited, remembers = limited || p.MaxLogins > 0, remembers || p.Remember
		}
	}
	const remedy = "needs a database, and the cookie store has none: use SQLite, PostgreSQL or Redis"
	f.refuse(limited, "max-logins %s", remedy)
	f.refuse(remembers, "remember %s", remedy)
	f.advise(true, "the cookie store has no database: drafts, sign-outs, revocations and the lists of sessions last only as long as this process")
}
