package main

import (
	"context"
	"fmt"
	"io"
	"reflect"
	"time"

	"github.com/alecthomas/kong"

	"github.com/stillhere/stillhere/internal/duration"
)

const description = `Idle timeouts with a warning, for any website.

Try it with "stillhere demo". Each flag is also STILLHERE_NAME in the environment
and a key in the --config file. A flag beats the environment, which beats the file.`

type commands struct {
	Demo     demoCommand     `cmd:"" help:"Serve the example site."`
	Sessions sessionsCommand `cmd:"" help:"List, revoke and clean up sessions, also while a server runs."`
}

type console struct {
	in          io.Reader
	out, errors io.Writer
}

func (c console) printf(format string, args ...any) { _, _ = fmt.Fprintf(c.out, format, args...) }

func run(ctx context.Context, args []string, c console) error {
	var cli commands
	parser, err := kong.New(&cli, kong.Name("stillhere"), kong.Description(description),
		kong.DefaultEnvars("STILLHERE"), kong.Writers(c.out, c.errors),
		kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(decodeDuration)),
		kong.BindTo(ctx, (*context.Context)(nil)), kong.Bind(c))
	if err != nil {
		return err
	}
	if len(args) == 0 {
		args = []string{"--help"}
	}
	parsed, err := parser.Parse(args)
	if err != nil {
		return err
	}
	return parsed.Run()
}

func decodeDuration(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("duration")
	if err != nil {
		return err
	}
	d, err := parseLimit(fmt.Sprint(token.Value))
	target.SetInt(int64(d))
	return err
}

// parseLimit refuses zero, which could mean "at once" as well as "never".
func parseLimit(text string) (time.Duration, error) {
	d, err := duration.Parse(text)
	if err == nil && d == 0 {
		err = fmt.Errorf("%q is no time at all: write off for no limit", text)
	}
	return d, err
}
