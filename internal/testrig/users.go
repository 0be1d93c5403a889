package testrig

import (
	"strings"

	"golang.org/x/crypto/bcrypt"
)

// UserLine returns an htpasswd line with the password "demo", in Apache's spelling.
func UserLine(name string) string {
	hash, _ := bcrypt.GenerateFromPassword([]byte("demo"), bcrypt.MinCost)
	return name + ":" + strings.Replace(string(hash), "$2a$", "$2y$", 1) + "\n"
}
