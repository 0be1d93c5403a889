package duration

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/stillhere/stillhere/session"
)

func TestDurationsReadAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"20m": 20 * time.Minute, " 20\u00a0Min ": 20 * time.Minute, "1h30m": 90 * time.Minute, "1 hour 30 minutes": 90 * time.Minute,
		"30d": 720 * time.Hour, "1.5s": 1500 * time.Millisecond, "250ms": 250 * time.Millisecond, "off": session.Off, "0s": 0,
	} {
		got, err := Parse(text)
		require.NoError(t, err)
		assert.Equal(t, want, got, text)
	}
	for text, want := range map[string]string{
		"20": "needs a unit: write 20s, 20m", "1h30": "needs a unit", "": "not a duration", "-5m": "not a duration",
		"1,5h": "not a duration", "3 months": "unknown unit", "99999999999d": "over 100 years",
	} {
		_, err := Parse(text)
		assert.ErrorContains(t, err, want, text)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"20m", "1h 30 min", "0.0001ms", "36500d", "off", "9e9h", "1.s"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := Parse(text); err == nil && d != 0 {
			require.True(t, d > 0 || d == session.Off)
			again, err := Parse(Format(d))
			require.NoError(t, err)
			require.Equal(t, d, again)
		}
	})
}
