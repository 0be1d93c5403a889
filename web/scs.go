package web

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/alexedwards/scs/v2"

	"github.com/stillhere/stillhere/internal/manager"
)

// scsBridge is the store behind the scs manager. It stores nothing: it hands
// scs the request's data and notes what scs wants done, and the middleware
// does it, conditionally, before the response.
type scsBridge struct {
	manager *scs.SessionManager
	codec   valueCodec
	key     any // under which scs looks for its data in a context
}

// scsData is one request's side of the bridge.
type scsData struct {
	mu     sync.Mutex
	loaded context.Context // nil until scs is first used
	before map[string][]byte
	used   atomic.Bool
	// Destroy and RenewToken both reach the store as a Delete. Only afterwards
	// can they be told apart, by whether a token is left.
	deleted            atomic.Bool
	destroyed, renewed bool
	after              atomic.Pointer[[]byte]
}

func newBridge(own *scs.SessionManager) *scsBridge {
	if own == nil {
		// scs.New would start a goroutine for a memory store that is never used.
		own = &scs.SessionManager{Lifetime: 24 * time.Hour}
	}
	b := &scsBridge{manager: own, codec: newValueCodec(own.Codec)}
	own.Store, own.Codec, own.IdleTimeout = b, b.codec, 0
	probe := &keyProbe{Context: context.Background()}
	_, _ = own.Load(probe, "") // cannot fail without a token
	b.key = probe.key
	return b
}

// keyProbe learns scs's private context key by being asked for it.
type keyProbe struct {
	context.Context
	key any
}

func (p *keyProbe) Value(key any) any {
	p.key = key
	return nil
}

// load returns a context that holds the request's scs data. Every scs call
// comes through here first.
func (b *scsBridge) load(v *visit) context.Context {
	d := &v.data
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.loaded == nil {
		v.read.Store(true)
		d.used.Store(true)
		s := v.session.Load()
		d.before = s.Values()
		// Neither FindCtx nor the codec can fail.
		d.loaded, _ = b.manager.Load(context.WithValue(context.Background(), visitKey{}, v), s.HTTP.ID)
	}
	b.resolve(d)
	return d.loaded
}

func (b *scsBridge) resolve(d *scsData) {
	if d.deleted.Swap(false) {
		d.renewed = b.manager.Token(d.loaded) != ""
		d.destroyed = d.destroyed || !d.renewed
	}
}

func (b *scsBridge) destroyed(v *visit) bool {
	d := &v.data
	if !d.used.Load() {
		return false
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	b.resolve(d)
	return d.destroyed
}

// wishes is what a handler asked of scs.
type wishes struct {
	destroy, renew bool
	changes        map[string][]byte
}

// take returns the wishes so far. After any, scs starts again from the session.
func (b *scsBridge) take(v *visit) (w wishes, err error) {
	d := &v.data
	if !d.used.Load() {
		return w, nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.loaded == nil || b.manager.Status(d.loaded) == scs.Unmodified {
		return w, nil
	}
	b.resolve(d)
	if w = (wishes{destroy: d.destroyed, renew: d.renewed}); w.destroy {
		d.before = nil
	}
	if _, _, err = b.manager.Commit(d.loaded); err == nil {
		w.changes = b.codec.changes(d.before, *d.after.Load())
	}
	d.loaded, d.destroyed, d.renewed = nil, false, false
	return w, err
}

// forget makes scs start again from the session, which has become another.
func (d *scsData) forget() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.loaded, d.destroyed, d.renewed = nil, false, false
	d.deleted.Store(false)
}

// remembersCookie reports whether the application called scs's RememberMe.
func remembersCookie(s *manager.Session) bool {
	return string(s.Values()["__rememberMe"]) == encodedTrue
}

func (b *scsBridge) FindCtx(ctx context.Context, _ string) ([]byte, bool, error) {
	v, ok := ctx.Value(visitKey{}).(*visit)
	if !ok {
		return nil, false, errOutside
	}
	s := v.session.Load()
	return packValues(v.arrived.Add(max(s.HTTP.Idle, 0)), s.Values()), true, nil
}

func (b *scsBridge) CommitCtx(ctx context.Context, _ string, packed []byte, _ time.Time) error {
	v, ok := ctx.Value(visitKey{}).(*visit)
	if !ok {
		return errOutside
	}
	v.data.after.Store(&packed)
	return nil
}

func (b *scsBridge) DeleteCtx(ctx context.Context, _ string) error {
	v, ok := ctx.Value(visitKey{}).(*visit)
	if !ok {
		return errOutside
	}
	v.data.deleted.Store(true)
	return nil
}

func (b *scsBridge) AllCtx(context.Context) (map[string][]byte, error) {
	return nil, errors.New("stillhere: scs cannot iterate over sealed sessions: use Guard.Logins and Guard.EndUser")
}

// scs requires these three, and calls the ones above instead.

func (b *scsBridge) Find(string) ([]byte, bool, error)      { return nil, false, errOutside }
func (b *scsBridge) Commit(string, []byte, time.Time) error { return errOutside }
func (b *scsBridge) Delete(string) error                    { return errOutside }
