package textin

import "github.com/sparsefit/sparsefit/internal/notice"

// Option names a field of a reader's Options in an error from [Advise].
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
