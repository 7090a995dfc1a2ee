package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/spec"
)

// summaryStream takes what emit prints. It gives way to standard error when an
// output file is standard output.
var summaryStream = os.Stdout

// muted is set on the ranks that leave the printing to rank 0.
var muted bool

// emit prints results for people, or as JSON.
func emit(text string) error {
	if muted {
		return nil
	}
	if _, err := summaryStream.WriteString(printableLines(text)); err != nil {
		return fmt.Errorf("cannot write to standard output: %w", err)
	}
	return nil
}

func warn(warnings ...string) {
	if muted {
		return
	}
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "warning:", display.Printable(warning))
	}
}

// printNote says how input was read where nothing suggests that this was wrong.
func printNote(text string) {
	if !muted {
		fmt.Fprintln(os.Stderr, "note:", display.Printable(text))
	}
}

// printableLines is display.Printable for text of several lines.
func printableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = display.Printable(line)
	}
	return strings.Join(lines, "\n")
}

func emitJSON[T any](value T) error {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return err
	}
	return emit(text.String())
}

func warnOf(notices ...notice.Notice) { warn(spec.NewWarnings(notices, flagOf).Texts...) }
