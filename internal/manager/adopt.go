package manager

import (
	"context"
	"crypto/sha256"
	"errors"
	"time"

	"github.com/stillhere/stillhere/session"
)

// Adopt starts a session in place of one that another system knew by key. A
// marker that lasts until that session would have expired makes it happen only
// once, so the old cookie cannot undo a sign-out or a timeout. Without a user
// in the sign-in, only the data is taken over.
func (m *Manager) Adopt(ctx context.Context, key string, expires time.Time, in SignIn) (s *Session, err error) {
	token := Token(sha256.Sum256([]byte("adopt " + key)))
	id := "adopted-" + Digest(key)
	mark := func(e *edit, login *session.Record) error {
		if marker, err := m.getOne(id); err != nil {
			return err
		} else if marker.ID != "" {
			return errSpentMeanwhile
		}
		marker := newRecord("adopted", Now(), 0, max(time.Until(expires), togetherWithin))
		marker.ID = id
		e.with = append(e.with, m.sealed(marker, spend(token, e, login.ID)))
		return nil
	}
	if in.User.ID == "" {
		s, err = m.change(ctx, &Session{}, func(_ *Session, e *edit) error {
			return errors.Join(mark(e, &session.Record{}), m.merge(e, in.Values))
		})
	} else {
		in.also = mark
		var out SignedIn
		out, err = m.SignIn(ctx, &Session{}, in)
		s = out.Session
	}
	if !errors.Is(err, errSpentMeanwhile) {
		return s, err
	}
	marker, err := m.getOne(id)
	if first := unseal[spent](m, marker); first != nil && Now().Sub(first.At) <= togetherWithin {
		return m.Reload(ctx, first.ticket(token))
	}
	return &Session{}, err
}
