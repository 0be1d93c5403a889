//go:build !unix

package testrig

import "syscall"

func dropRoot() *syscall.SysProcAttr { return nil }
