package main

import (
	"fmt"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"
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
		fmt.Fprintln(os.Stderr, "warning:", printable(warning))
	}
}

// remark says how input was read where nothing suggests that this was wrong.
func remark(text string) {
	if !muted {
		fmt.Fprintln(os.Stderr, "note:", printable(text))
	}
}

// printable escapes what a terminal would obey and not show: names come from
// files, and may hold anything. JSON stays valid, since its encoder has dealt
// with the codes below a space, and the others get an escape that it knows.
func printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r < ' ' && r != '\t', r == utf8.RuneError && size == 1:
			fmt.Fprintf(&out, `\x%02x`, text[0])
		case r > ' ' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			fmt.Fprintf(&out, `\u%04x`, r)
		default:
			out.WriteString(text[:size])
		}
		text = text[size:]
	}
	return out.String()
}

// printableLines is printable for text of several lines.
func printableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n")
}
