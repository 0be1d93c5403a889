package manager

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"slices"
	"time"

	"github.com/stillhere/stillhere/session"
)

// togetherWithin is how long after a single-use token was spent it may still
// arrive from tabs that were restored at the same time.
const togetherWithin = 10 * time.Second

// chain is the sealed part of a remember-me record. Its ticket is a [Ticket]
// whose Session is the record's id.
type chain struct {
	User   session.User    `json:"user"`
	Page   string          `json:"page,omitempty"`
	Policy *session.Policy `json:"policy,omitempty"` // the sign-in's own
	Token  []byte          `json:"token"`
	Login  string          `json:"login"` // the latest that the chain belongs to
	Spent  spent           `json:"spent,omitzero"`
}

// spent lets latecomers with a token that was just used join the session that
// it started.
type spent struct {
	Token   []byte    `json:"token"`
	At      time.Time `json:"at"`
	Session string    `json:"session"`
	Login   string    `json:"login"`
}

// derive returns a token that every holder of t arrives at and nobody else can
// guess, so that latecomers can be given it although only hashes are stored.
// The session id makes it unknowable before t is spent.
func (t Token) derive(use, sessionID, loginID string) Token {
	return sha256.Sum256(append(t[:], use+sessionID+loginID...))
}

func (s spent) ticket(t Token) Ticket {
	return Ticket{Session: s.Session, Login: s.Login, Token: t.derive("session", s.Session, s.Login)}
}

// spend makes e the session that t leads to.
func spend(t Token, e *edit, login string) spent {
	s := spent{Token: t.hash(), At: Now(), Session: e.http.ID, Login: login}
	e.token = s.ticket(t).Token
	return s
}

// chainFor decides the remember-me record of a new login. One that the
// browser's previous login had is carried through a step-up and ended otherwise.
func (m *Manager) chainFor(e *edit, s *Session, in SignIn, login session.Record) (id string, t Ticket, _ error) {
	if in.also != nil {
		return "", t, nil // the caller brings its own
	}
	old, err := m.getOne(detailsOf(s.Login).Chain)
	if err != nil {
		return "", t, err
	}
	if c := unseal[chain](m, old); c != nil && s.Identity != nil && in.Policy.Remember && !in.Remember {
		c.Login, c.User = login.ID, in.User
		e.with = append(e.with, m.sealed(revised(old), c))
		return old.ID, t, nil
	}
	e.with = m.endAll(e.with, session.ReasonReplaced, login.Started, old)
	if !in.Remember || !in.Policy.Remember {
		return "", t, nil
	}
	r := newRecord(session.KindRemember, login.Started, 0, m.cfg.RememberFor)
	r.Owner = in.User.ID
	t = Ticket{Session: r.ID, Token: newToken()}
	e.with = append(e.with, m.sealed(r, chain{User: in.User, Page: in.Page, Policy: in.Own, Token: t.Token.hash(), Login: login.ID}))
	return r.ID, t, nil
}

// Remembered returns whom a remember-me ticket would sign in, without using it.
func (m *Manager) Remembered(t Ticket) (*session.User, error) {
	r, err := m.getOne(t.Session)
	c := unseal[chain](m, r)
	if c == nil || !r.Live(Now()) || subtle.ConstantTimeCompare(c.Token, t.Token.hash()) != 1 {
		return nil, err
	}
	return &c.User, nil
}

// ErrNeedsClick says that the remembered login timed out, so only the person
// can resume it.
var ErrNeedsClick = errors.New("the remembered login timed out")

var errSpentMeanwhile = errors.New("another request spent the token")

// A Describer returns the sign-in for a remembered user, under today's policies.
type Describer func(user session.User, page string, own *session.Policy) SignIn

// Recall signs in with a remember-me ticket, and rotates it. Unless asked says
// that the person chose to, it only carries on a login that is still live.
// It returns ErrEnded when the ticket is of no further use.
func (m *Manager) Recall(ctx context.Context, s *Session, t Ticket, asked bool, describe Describer) (SignedIn, error) {
	for {
		out, err := m.recall(ctx, s, t, asked, describe)
		if !errors.Is(err, errSpentMeanwhile) {
			return out, err
		}
	}
}

func (m *Manager) recall(ctx context.Context, s *Session, t Ticket, asked bool, describe Describer) (out SignedIn, _ error) {
	r, err := m.getOne(t.Session)
	if err != nil {
		return out, err
	}
	c := unseal[chain](m, r)
	if c == nil || !r.Live(Now()) {
		return out, session.ErrEnded
	}
	if subtle.ConstantTimeCompare(c.Token, t.Token.hash()) != 1 {
		return m.joinOrEnd(ctx, t, c)
	}
	in := describe(c.User, c.Page, c.Policy)
	if !in.Policy.Remember {
		return out, errors.Join(session.ErrEnded, m.Forget(ctx, t, session.ReasonRevoked))
	}
	var next Ticket
	in.also = func(e *edit, login *session.Record) error {
		records, err := m.get(r.ID, c.Login)
		if err != nil {
			return err
		}
		if records[0].Version != r.Version {
			return errSpentMeanwhile
		}
		if previous := records[1]; previous.Live(login.Started) {
			login.MaxAge = remainingAge(previous, *login)
			login.Due, _ = login.Deadline()
			if !slices.ContainsFunc(e.with, func(r session.Record) bool { return r.ID == previous.ID }) {
				e.with = m.endAll(e.with, session.ReasonReplaced, login.Started, previous)
			}
		} else if !asked {
			return ErrNeedsClick
		}
		facts, rotated := detailsOf(*login), *c
		facts.Chain = r.ID
		login.Details = encode(facts)
		rotated.Spent, rotated.Login = spend(t.Token, e, login.ID), login.ID
		next = rotated.Spent.successor(t)
		rotated.Token = next.Token.hash()
		e.with = append(e.with, m.sealed(revised(r), rotated))
		return nil
	}
	out, err = m.SignIn(ctx, s, in)
	out.Remember = next
	return out, err
}

func (s spent) successor(t Ticket) Ticket {
	return Ticket{Session: t.Session, Token: t.Token.derive("next", s.Session, s.Login)}
}

// remainingAge keeps a browser restart from moving the maximum age.
func remainingAge(previous, next session.Record) time.Duration {
	if previous.MaxAge == 0 {
		return next.MaxAge
	}
	return previous.Started.Add(previous.MaxAge).Sub(next.Started)
}

// joinOrEnd deals with a token that is no longer the chain's. We signed it, so
// it is an old one: either a tab restored a moment late, or a stolen copy.
func (m *Manager) joinOrEnd(ctx context.Context, t Ticket, c *chain) (out SignedIn, err error) {
	if subtle.ConstantTimeCompare(c.Spent.Token, t.Token.hash()) != 1 || Now().Sub(c.Spent.At) > togetherWithin {
		if _, err := m.End(ctx, session.ReasonReused, c.Login, t.Session); err != nil {
			return out, err
		}
		return out, session.ErrEnded
	}
	if out.Session, err = m.Reload(ctx, c.Spent.ticket(t.Token)); err == nil && out.Identity == nil {
		err = ErrNeedsClick
	}
	out.Remember = c.Spent.successor(t)
	return out, err
}

// Forget ends a remember-me token.
func (m *Manager) Forget(ctx context.Context, t Ticket, reason session.Reason) error {
	_, err := m.End(ctx, reason, t.Session)
	return err
}
