package cookie_test

import (
	"testing"

	"github.com/stillhere/stillhere/session"
	"github.com/stillhere/stillhere/session/cookie"
	"github.com/stillhere/stillhere/session/storetest"
)

func TestStore(t *testing.T) {
	storetest.Run(t, func(*testing.T) session.Store { return cookie.New() })
}
