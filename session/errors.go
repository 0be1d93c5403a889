package session

import "errors"

var (
	// ErrUnavailable wraps a failure of the store. Nobody has been signed out.
	ErrUnavailable = errors.New("the session store is unavailable")
	// ErrEnded says that the session has ended, or never existed.
	ErrEnded = errors.New("the session has ended")
	// ErrTooLarge says that data passes a size limit. What was stored before stays.
	ErrTooLarge = errors.New("too large")
	// ErrLimit says that one more login, form or session would pass a limit.
	ErrLimit = errors.New("limit reached")
)
