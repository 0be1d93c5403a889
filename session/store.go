package session

import (
	"context"
	"errors"
	"time"
)

// ErrConflict is what [Store.Commit] returns when a condition does not hold.
var ErrConflict = errors.New("the record was changed or ended meanwhile")

// A Store keeps records. It never reads a clock to judge a session and never
// sees a token or a secret: its job is to make writes conditional, so that
// ended is final however many processes share it.
//
// Package storetest checks an implementation against this contract.
type Store interface {
	// Get returns those of the records that exist, ended or not, in any order.
	Get(ctx context.Context, ids ...string) ([]Record, error)

	// Commit durably writes all the records or none, and adds their sessions to
	// the changes. A record of version 1 must not exist. Any other must exist
	// at the version before and not be ended; one that ends with ReasonIdle
	// must also have seen the stored activity. Otherwise: ErrConflict.
	//
	// An update leaves Kind, Parent, Owner, Alias, Started and the three
	// warning fields alone, and never moves Active or Due backwards.
	Commit(ctx context.Context, records ...Record) error

	// Touch durably applies each touch, at most one for an id, to a record
	// that exists and is not ended, and returns the ids of the others. It
	// never moves a time backwards, so flushes may arrive in any order.
	Touch(ctx context.Context, touches ...Touch) (gone []string, err error)

	// List returns matching records by Started, then ID, both descending.
	List(ctx context.Context, query Query) ([]Record, error)

	// Due returns up to limit records that are not ended and have a Due time
	// no later than until, earliest first.
	Due(ctx context.Context, until time.Time, limit int) ([]Record, error)

	// Changes returns what changed after cursor. The empty cursor means now.
	Changes(ctx context.Context, cursor string) (Changes, error)

	// Purge deletes up to limit records that ended before the given time, and
	// returns how many.
	Purge(ctx context.Context, endedBefore time.Time, limit int) (int, error)

	// Census counts the records that are not ended.
	Census(ctx context.Context) (Census, error)

	// History sums up logins by UTC day, oldest first, from the day that begins
	// at since. Days on which nothing happened are left out.
	History(ctx context.Context, since time.Time) ([]Day, error)
}

// A Notifier is a [Store] that can say when to ask for changes. It only makes
// things faster: notifications may be lost or spurious.
type Notifier interface {
	// Notify calls changed, which never blocks, after changes, until ctx ends
	// or the connection is lost.
	Notify(ctx context.Context, changed func()) error
}

// A Carrier is a [Store] that forgets everything when its process stops, and
// relies on each session's cookie to carry a sealed copy. Package cookie has one.
type Carrier interface {
	// Restore takes in the records of a cookie, except where it has ended them
	// or holds a later version, and reports whether anything changed.
	Restore(records ...Record) bool
}

// A Touch reports activity and, perhaps, a warning that followed it.
type Touch struct {
	ID      string
	Session string // as [Record.Session]
	Active  time.Time
	Due     time.Time
	// Warned says that a warning was shown with Active as the last activity.
	Warned bool
	// Announce adds Session to the changes, because a warning may be open.
	Announce bool
}

// Apply returns r after the touch. It is the rule that every store follows.
func (t Touch) Apply(r Record) Record {
	if t.Active.After(r.Active) {
		r.Active = t.Active
		if r.Warned {
			r.Warned = false
			r.Extensions++
		}
	}
	if t.Due.After(r.Due) {
		r.Due = t.Due
	}
	if t.Warned && !r.Warned && t.Active.Equal(r.Active) {
		r.Warned = true
		r.Warnings++
	}
	return r
}

// State selects records by whether their end is recorded.
type State int

// The states that a [Query] can ask for.
const (
	StateAny State = iota
	StateLive
	StateEnded
)

// A Query selects records of one kind.
type Query struct {
	Kind  Kind
	Owner string // if set
	Alias string // if set; only with StateLive and without Owner
	State State
	// AfterStarted and AfterID are those of the last record of the page before.
	AfterStarted time.Time
	AfterID      string
	Limit        int // must be positive
}

// Changes is a stretch of a store's history.
type Changes struct {
	Sessions []string // as [Record.Session]; may repeat
	Cursor   string
	Lost     bool // the store no longer remembers the whole stretch
}

// ManyLogins is the most logins that one user has without being counted in
// [Census.Crowded].
const ManyLogins = 10

// A Census describes a store's present contents.
type Census struct {
	Live    map[Kind]int
	Crowded int   // users with over ManyLogins logins
	Bytes   int64 // the space in use, roughly
}

// A Day sums up one UTC day of logins.
type Day struct {
	Date       time.Time
	SignIns    int
	Ends       map[Reason]int
	Warnings   int // for the logins that started on this day
	Extensions int // likewise
}
