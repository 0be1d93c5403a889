package testrig

import (
	"net"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// A Process is a server that a test started. It is stopped when the test ends.
type Process struct {
	*exec.Cmd
	Output *Output
	exited chan struct{}
}

// Start starts a server, and waits until it listens on the address.
func Start(t testing.TB, address string, command *exec.Cmd) *Process {
	t.Helper()
	p := &Process{command, &Output{}, make(chan struct{})}
	command.Stdout, command.Stderr, command.WaitDelay = p.Output, p.Output, time.Second
	require.NoError(t, command.Start())
	go func() {
		defer close(p.exited)
		_ = command.Wait()
	}()
	t.Cleanup(func() {
		if p.Stop(os.Interrupt); t.Failed() {
			t.Logf("%s said:\n%s", command.Path, p.Output)
		}
	})
	Until(t, command.Path+" to listen", func() bool {
		select {
		case <-p.exited:
			t.Fatalf("%s exited", command.Path)
		default:
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return p
}

// Stop sends a signal, and waits for the process to exit.
func (p *Process) Stop(signal os.Signal) {
	if p.Process.Signal(signal) != nil {
		_ = p.Process.Kill() // it has exited, or the system has no such signal
	}
	<-p.exited
}

const nobody = 65534

// Unprivileged returns a command that runs in the folder, and not as root.
func Unprivileged(folder, program string, args ...string) *exec.Cmd {
	command := exec.Command(program, args...)
	command.Dir, command.SysProcAttr = folder, dropRoot()
	return command
}
