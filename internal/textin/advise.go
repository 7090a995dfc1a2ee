package textin

import (
	"fmt"
	"strings"
)

// Option names a field of a reader's Options in an error from [Advise].
type Option string

// The limits that every reader has.
const (
	MaxColumnsOption Option = "MaxColumns"
	MaxMemoryOption  Option = "MaxMemory"
)

// String gives the option as a Go program writes it. A field of another type
// comes with that type's name already.
func (o Option) String() string {
	if strings.Contains(string(o), ".") {
		return string(o)
	}
	return "Options." + string(o)
}

// OptionError is the cause of a ParseError whose remedy is to set an option.
type OptionError struct {
	// Options are spelled as in the message, such as "Options.Missing", so that
	// a command can replace each with the name of its flag.
	Options []string
	Err     error // ErrSyntax, ErrValue, ErrTruncated or ErrLimit
}

func (e *OptionError) Error() string { return e.Err.Error() }
func (e *OptionError) Unwrap() error { return e.Err }

// Advise is Errorf for a message that has arguments of type Option. They can be
// found again with errors.As and an [OptionError].
func Advise(cause error, format string, args ...any) *ParseError {
	return Errorf(cause, "").Also(format, args...)
}

// Advise is [Advise] for a fault in the field.
func (f Field) Advise(cause error, format string, args ...any) *ParseError {
	return f.Errorf(cause, "").Also(format, args...)
}

// Also adds to the reason, as [Advise] would.
func (e *ParseError) Also(format string, args ...any) *ParseError {
	e.Reason += fmt.Sprintf(format, args...)
	options := OptionsAmong(args)
	if options != nil && e.remedy == nil {
		e.remedy = &OptionError{Err: e.Err}
	}
	if options != nil {
		e.remedy.Options = append(e.remedy.Options, options...)
	}
	return e
}

// OptionsAmong spells out the arguments of a message that have the type Option.
func OptionsAmong(args []any) (options []string) {
	for _, arg := range args {
		if option, ok := arg.(Option); ok {
			options = append(options, option.String())
		}
	}
	return options
}
