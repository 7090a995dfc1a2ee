package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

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
