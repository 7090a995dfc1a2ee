// Package notice makes warnings and errors that a front end can word for itself.
// A notice is a code and a sentence in which the names of options are marked, so
// that a command can print "-lambda" where the library says "Options.Lambda".
//
//	notice.New("path-saturated", "the path stops after %d values", n)       // a warning
//	notice.BadOption.Errorf("set %v or %v", lambdaOption, lambdaRatioOption) // bad input
//
// Package diagnostic exports the part that callers need.
package notice

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Option is the name of an option, as an argument of a notice. A name with no dot
// is that of a field of a type called Options.
type Option string

// String gives the option as a Go program writes it.
func (o Option) String() string {
	if strings.Contains(string(o), ".") {
		return string(o)
	}
	return "Options." + string(o)
}

// mark stands on both sides of an option's name. No text that is meant for people has it.
const mark = "\x00\ufdd0"

// Notice is a warning, or the description of an error.
type Notice struct {
	// Code names the kind, such as "separation". Unlike the text, it does not change between releases.
	Code string
	// Text is the sentence, with options spelled as a Go program writes them.
	Text string
	// Options are those that Text names, such as "Options.Lambda".
	Options []string

	marked string // Text with its options marked; empty if it names none
}

// String returns the text.
func (n Notice) String() string { return n.Text }

// Reword returns the text with name(option) in the place of each option. It leaves
// alone any quoted input that only looks like an option.
func (n Notice) Reword(name func(option string) string) string {
	parts := strings.Split(n.template(), mark)
	for k := 1; k < len(parts); k += 2 {
		parts[k] = name(parts[k])
	}
	return strings.Join(parts, "")
}

func (n Notice) template() string { return cmp.Or(n.marked, n.Text) }

// New formats a notice as fmt.Errorf would. It names the arguments of type [Option],
// and the options of those that are notices or errors.
func New(code Code, format string, args ...any) Notice {
	n := Notice{Code: string(code), Text: fmt.Errorf(format, args...).Error()}
	marked := slices.Clone(args)
	var parts []Notice
	for k, arg := range args {
		switch arg := arg.(type) {
		case Option:
			n.Options = append(n.Options, arg.String())
			marked[k] = mark + arg.String() + mark
		case Notice:
			parts = append(parts, arg)
		case error:
			parts = append(parts, describe(arg))
		}
	}
	if n.Options != nil {
		n.marked = fmt.Errorf(format, marked...).Error()
	}
	return Containing(n, parts...)
}

// Containing gives n the options of notices whose texts are parts of its own, and
// the first one's code if it has none.
func Containing(n Notice, parts ...Notice) Notice {
	for _, part := range parts {
		n.Code = cmp.Or(n.Code, part.Code)
		if part.Options != nil {
			n.Options = slices.Concat(n.Options, part.Options)
			n.marked = strings.Replace(n.template(), part.Text, part.template(), 1)
		}
	}
	return n
}

// ForTexts returns a notice for each of the texts: the one among known that has
// that text, or else one with the code [Other].
func ForTexts(texts []string, known []Notice) (notices []Notice) {
	for _, text := range texts {
		n := Notice{Code: string(Other), Text: text}
		if k := slices.IndexFunc(known, func(n Notice) bool { return n.Text == text }); k >= 0 {
			n = known[k]
		}
		notices = append(notices, n)
	}
	return notices
}

// Encode returns a notice as text, for another process to [Decode].
func Encode(n Notice) string { return n.Code + " " + n.template() }

// Decode is the inverse of [Encode].
func Decode(encoded string) Notice {
	code, marked, _ := strings.Cut(encoded, " ")
	n := Notice{Code: code, marked: marked}
	n.Text = n.Reword(func(option string) string {
		n.Options = append(n.Options, option)
		return option
	})
	return n
}

// Sink takes the warnings of some work.
type Sink func(Notice)

// Warn passes on a new notice.
func (s Sink) Warn(code Code, format string, args ...any) { s(New(code, format, args...)) }
