package textin

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// The causes of a ParseError.
var (
	ErrSyntax    = notice.BadSyntax.Errorf("malformed input")
	ErrValue     = notice.BadValue.Errorf("value not allowed")
	ErrTruncated = notice.Truncated.Errorf("input is cut off or damaged")
	ErrLimit     = errors.New("input is over a limit") // bad input unless the limit is on memory
)

// ParseError says where and why input was refused, and what to do about it.
type ParseError struct {
	File   string // empty if unknown
	Line   int    // from 1; 0 if the fault belongs to no one line
	Column int    // in characters, from 1; 0 if the fault is the whole line
	Text   string // the offending text, shortened
	Reason string // the cause and the remedy, in words
	Err    error  // ErrSyntax, ErrValue, ErrTruncated or ErrLimit

	// remedy stands between the error and Err, which callers may compare with ==.
	remedy     *remedy
	overMemory bool
}

func (e *ParseError) Error() string {
	var parts, place []string
	if e.File != "" {
		parts = append(parts, e.File)
	}
	if e.Line > 0 {
		place = append(place, "line "+strconv.Itoa(e.Line))
	}
	if e.Column > 0 {
		place = append(place, "column "+strconv.Itoa(e.Column))
	}
	if place != nil {
		parts = append(parts, strings.Join(place, ", "))
	}
	if e.Text != "" {
		parts = append(parts, strconv.Quote(e.Text))
	}
	return strings.Join(append(parts, e.Reason), ": ")
}

func (e *ParseError) Unwrap() error {
	if e.remedy != nil {
		return &e.remedy.OptionError
	}
	return e.Err
}

// Is reports that the error is one of bad input, unless memory was lacking.
func (e *ParseError) Is(target error) bool { return target == notice.ErrInput && !e.overMemory }

// Notice gives the error's code, and the options that it names.
func (e *ParseError) Notice() notice.Notice {
	n := notice.Notice{Code: notice.Of(e.Err).Code, Text: e.Error()}
	if e.overMemory {
		n.Code = string(notice.Memory)
	} else if errors.Is(e.Err, ErrLimit) {
		n.Code = string(notice.BadSize)
	}
	if e.remedy == nil {
		return n
	}
	return notice.Containing(n, e.remedy.parts...)
}

// Errorf returns an error that belongs to no one place. Arguments of type Option can
// be found again with errors.As and an [OptionError].
func Errorf(cause error, format string, args ...any) *ParseError {
	return (&ParseError{Err: cause}).Also(format, args...)
}

// OnLine sets the line number.
func (e *ParseError) OnLine(line int) *ParseError {
	e.Line = line
	return e
}

// InFile names the file that an error came from.
func InFile(name string, err error) error {
	if fault, ok := errors.AsType[*ParseError](err); ok {
		fault.File = name
	} else if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return err
}

// Option names a field of a reader's Options in an error from [Errorf].
type Option = notice.Option

// The limits that every reader has.
const (
	MaxColumnsOption Option = "MaxColumns"
	MaxMemoryOption  Option = "MaxMemory"
)

// OptionError is the cause of a ParseError whose remedy is to set an option.
type OptionError struct {
	// Options are spelled as in the message, such as "Options.Missing", so that
	// a command can replace each with the name of its flag.
	Options []string
	Err     error // ErrSyntax, ErrValue, ErrTruncated or ErrLimit
}

func (e *OptionError) Error() string { return e.Err.Error() }
func (e *OptionError) Unwrap() error { return e.Err }

// remedy holds the parts of a ParseError's reason that name options.
type remedy struct {
	OptionError
	parts []notice.Notice
}

// Also adds to the reason, as [Errorf] would.
func (e *ParseError) Also(format string, args ...any) *ParseError {
	part := notice.New("", format, args...)
	e.Reason += part.Text
	if part.Options == nil {
		return e
	}
	if e.remedy == nil {
		e.remedy = &remedy{OptionError: OptionError{Err: e.Err}}
	}
	e.remedy.Options = append(e.remedy.Options, part.Options...)
	e.remedy.parts = append(e.remedy.parts, part)
	return e
}
