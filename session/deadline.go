package session

import "time"

// Deadline returns the earlier of last activity + idle and start + maximum
// age, and which of the two it is. It is zero when both limits are off.
func (r Record) Deadline() (time.Time, Reason) {
	idle, age := r.Active.Add(r.Idle), r.Started.Add(r.MaxAge)
	switch {
	case r.MaxAge > 0 && (r.Idle <= 0 || !idle.Before(age)):
		return age, ReasonMaxAge
	case r.Idle > 0:
		return idle, ReasonIdle
	}
	return time.Time{}, ""
}

// Live reports whether r has neither ended nor reached its deadline at now.
func (r Record) Live(now time.Time) bool {
	deadline, _ := r.Deadline()
	return r.ID != "" && r.Ended.IsZero() && (deadline.IsZero() || now.Before(deadline))
}
