// Fit fits sparse penalised models under linear constraints, and certifies the
// answer. Run fit -h for its flags and subcommands.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers"
)

// The exit codes are a contract with scripts.
const (
	exitBadInput   = 1
	exitBadUsage   = 2
	exitUnfinished = 3
	exitNoSolution = 4
)

// exitError is an error with an exit code other than exitBadInput.
type exitError struct {
	code int
	error
}

func (e exitError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error {
	return exitError{exitBadUsage, fmt.Errorf(format, args...)}
}

func main() {
	mem.CollectWithinContainer()
	os.Exit(run(os.Args[1:]))
}

func run(args []string) int {
	command, name := fitCommand, "fit"
	if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		command, name = subcommand(args[0]), "fit "+args[0]
		args = args[1:]
	} else if asksForRanks(args) {
		return runAcrossRanks(args)
	}
	return reportError(name, command(args))
}

// reportError prints a command's error, if any, and returns its exit code.
func reportError(name string, err error) int {
	code := exitCode(err)
	if code != 0 {
		fmt.Fprintf(os.Stderr, "%s: %s\n", display.Printable(name), printableLines(errorText(name, err)))
	}
	return code
}

func exitCode(err error) int {
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return 0
	}
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.code
	}
	if errors.As(err, &dataset.UsageError{}) || errors.As(err, new(*constraints.SyntaxError)) || errors.Is(err, solvers.ErrUnsupported) {
		return exitBadUsage
	}
	return exitBadInput
}

func subcommand(name string) func(args []string) error {
	switch name {
	case "predict":
		return predictCommand
	case "compare":
		return compareCommand
	case "gen":
		return genCommand
	case "convert":
		return convertCommand
	case "info":
		return infoCommand
	case "version":
		return versionCommand
	case "help":
		return func(args []string) error {
			if len(args) > 0 && args[0] != "help" {
				return subcommand(args[0])([]string{"-h"})
			}
			return fitCommand([]string{"-h"})
		}
	}
	return func([]string) error {
		return usagef("no such subcommand; there are predict, compare, gen, convert, info and version. To fit a file, run fit -data %s", name)
	}
}

// interruptible returns a context that the first Ctrl-C ends. A second one kills the process.
func interruptible() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// version is set by the release script; otherwise the module's own is used.
var version string

func versionText() string {
	name := version
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("sparsefit %s (%s, %s/%s)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

func versionCommand(args []string) error {
	if _, err := newFlagSet("fit version", "Print the version.\n").parse(args, 0); err != nil {
		return err
	}
	return emit(versionText() + "\n")
}
