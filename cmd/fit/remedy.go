package main

import (
	"errors"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// flagOfOption gives the command line's words for the options that readers' errors name.
var flagOfOption = map[string]string{
	"Options.MaxColumns":  "-max-columns",
	"Options.MaxMemory":   "-max-memory",
	"Options.Separator":   "-separator",
	"Options.Decimal":     "-decimal",
	"Options.Header":      "-header",
	"Options.Missing":     "-missing",
	"Options.Drop":        "-drop",
	"Options.Categorical": "-categorical",
	"Options.Array":       "FILE:ARRAY",
	"Aside.Column":        "FILE:COLUMN",
}

// withFlags rewords a reader's remedy for the command line.
func withFlags(err error) error {
	var (
		fault  *textin.ParseError
		remedy *textin.OptionError
	)
	if !errors.As(err, &fault) || !errors.As(err, &remedy) {
		return err
	}
	for _, option := range remedy.Options {
		if flag, known := flagOfOption[option]; known {
			fault.Reason = strings.ReplaceAll(fault.Reason, option, flag)
		}
	}
	return err
}
