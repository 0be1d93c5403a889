package manager

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/stillhere/stillhere/session"
)

// An edit is an HTTP session on its way to being committed.
type edit struct {
	http     session.Record
	login    session.Record // as it was before
	token    Token
	contents contents
	with     []session.Record // committed together with it
}

// edit begins a change to s or, if s is not live, a new HTTP session.
func (m *Manager) edit(s *Session, now time.Time) *edit {
	if !s.Live() {
		return &edit{http: newRecord(session.KindHTTP, now, m.cfg.HTTPIdle, 0), token: newToken()}
	}
	e := &edit{http: revised(s.HTTP), login: s.Login, token: s.Ticket.Token, contents: *s.contents}
	e.contents.Values, e.contents.Forms = maps.Clone(e.contents.Values), slices.Clone(e.contents.Forms)
	return e
}

func (e *edit) ticket() Ticket {
	return Ticket{Session: e.http.ID, Login: e.contents.Login, Token: e.token, Version: e.http.Version}
}

// merge applies changes by key. A nil value removes its key.
func (m *Manager) merge(e *edit, changes map[string][]byte) error {
	if e.contents.Values == nil {
		e.contents.Values = map[string][]byte{}
	}
	maps.Copy(e.contents.Values, changes)
	maps.DeleteFunc(e.contents.Values, func(_ string, value []byte) bool { return value == nil })
	size := 0
	for key, value := range e.contents.Values {
		size += len(key) + len(value)
	}
	if len(changes) == 0 {
		return nil
	}
	return fits("the session's data", size, m.cfg.MaxData)
}

func fits(what string, size, limit int) error {
	if size > limit {
		return fmt.Errorf("%s is %w: %d bytes, and the limit is %d", what, session.ErrTooLarge, size, limit)
	}
	return nil
}

func (m *Manager) save(ctx context.Context, e *edit) (*Session, error) {
	c := &e.contents
	c.Former = slices.DeleteFunc(slices.Clone(c.Former[max(len(c.Former)-3, 0):]), formerToken.stale)
	if c.Token != nil && !bytes.Equal(c.Token, e.token.hash()) {
		c.Former = append(c.Former, formerToken{c.Token, Now()})
	}
	c.Token = e.token.hash()
	e.http.Details = encode(details{Holds: c.holds()})
	http := m.sealed(e.http, c)
	if err := m.commit(ctx, append(e.with, http)...); err != nil {
		return nil, err
	}
	if s, err := m.Reload(ctx, e.ticket()); err == nil {
		return s, nil
	}
	// The commit stands, so the browser must get its new token even in an outage.
	if at := slices.IndexFunc(e.with, func(r session.Record) bool { return r.ID == c.Login }); at >= 0 {
		e.login = e.with[at]
	}
	s := m.open(http, e.login)
	s.Ticket = e.ticket()
	return s, nil
}

// holds returns the ids of the session's login and forms.
func (c *contents) holds() (ids []string) {
	if c.Login != "" {
		ids = append(ids, c.Login)
	}
	for _, form := range c.Forms {
		ids = append(ids, form.ID)
	}
	return ids
}

// change edits the latest state of s. If s is not live it starts a session; if
// s was live and has ended since, it fails and starts nothing.
func (m *Manager) change(ctx context.Context, s *Session, apply func(latest *Session, e *edit) error) (saved *Session, err error) {
	err = retry(func() error {
		latest, err := m.Reload(ctx, s.Ticket)
		if err != nil {
			return err
		}
		if s.Live() && !latest.Live() {
			return session.ErrEnded
		}
		e := m.edit(latest, Now())
		if err := apply(latest, e); err != nil {
			return err
		}
		saved, err = m.save(ctx, e)
		return err
	})
	return saved, err
}

// Put merges changes into the session's data, and with renew replaces its token.
func (m *Manager) Put(ctx context.Context, s *Session, changes map[string][]byte, renew bool) (*Session, error) {
	saved, err := m.change(ctx, s, func(_ *Session, e *edit) error {
		if renew {
			e.token = newToken()
		}
		return m.merge(e, changes)
	})
	if errors.Is(err, session.ErrEnded) && !renew {
		return &Session{Replaced: true}, m.putPastRenewal(ctx, s, changes)
	}
	return saved, err
}

// putPastRenewal saves the data of a request that overlapped a renewal of the
// token, or a step-up. The new token stays, and the request does not learn it.
// After any other sign-in the data is dropped: it may be someone else's.
func (m *Manager) putPastRenewal(ctx context.Context, s *Session, changes map[string][]byte) error {
	return retry(func() error {
		http, err := m.getOne(s.HTTP.ID)
		if err != nil {
			return err
		}
		latest := unseal[contents](m, http)
		if latest == nil || latest.Login != s.Ticket.Login && latest.User != s.User() {
			return session.ErrEnded
		}
		e := &edit{contents: *latest}
		if err := m.merge(e, changes); err != nil {
			return err
		}
		return m.commit(ctx, m.sealed(revised(http), e.contents))
	})
}

// Reseal writes everything in the session again, under the first secret.
func (m *Manager) Reseal(ctx context.Context, s *Session) (*Session, error) {
	return m.change(ctx, s, func(latest *Session, e *edit) error {
		held, err := m.get(detailsOf(latest.HTTP).Holds...)
		for _, r := range held {
			if plain, err := m.cfg.Keys.Open(binding(r), r.Sealed); err == nil {
				r.Sealed = m.cfg.Keys.Seal(binding(r), plain)
				e.with = append(e.with, revised(r))
			}
		}
		return err
	})
}

// Destroy ends the HTTP session and all that is in it. It goes by the stable
// id, so a token renewed since the request began does not save the session.
func (m *Manager) Destroy(ctx context.Context, s *Session) error {
	return retry(func() error {
		ends, err := m.destruction(cmp.Or(s.Ticket.Session, s.Overtaken), session.ReasonSignedOut, Now())
		if err != nil || len(ends) == 0 {
			return err
		}
		return m.commit(ctx, ends...)
	})
}

// destruction returns the records that end an HTTP session, what it holds and
// its login's remember-me token.
func (m *Manager) destruction(id string, reason session.Reason, now time.Time) ([]session.Record, error) {
	http, err := m.getOne(id)
	if err != nil {
		return nil, err
	}
	held, err := m.get(detailsOf(http).Holds...)
	if err != nil {
		return nil, err
	}
	return m.endWithChains(m.endAll(nil, reason, now, http), reason, now, held...)
}

// endWithChains is endAll, and also ends the remember-me tokens of logins.
func (m *Manager) endWithChains(to []session.Record, reason session.Reason, now time.Time, records ...session.Record) ([]session.Record, error) {
	var ids []string
	for _, r := range records {
		if id := detailsOf(r).Chain; id != "" && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	chains, err := m.get(ids...)
	return m.endAll(to, reason, now, append(chains, records...)...), err
}
