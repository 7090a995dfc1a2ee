package notice

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
)

// ErrInput is matched by every error whose code is one of bad input.
var ErrInput = errors.New("bad input")

// Code is the kind of a notice. Errors share the codes below. A warning has one of
// its own, which is written where it is made. Callers rely on codes: never change one.
type Code string

// The codes of bad input.
const (
	BadSyntax   Code = "bad-syntax"  // text or a file is not in its format
	BadValue    Code = "bad-value"   // a value in the data is not allowed
	BadSize     Code = "bad-size"    // sizes disagree, or are out of range
	BadLabels   Code = "bad-labels"  // the labels do not suit the loss or the folds
	BadOption   Code = "bad-option"  // an option or argument is not allowed, alone or with another
	BadModel    Code = "bad-model"   // a model is malformed, or its file is unreadable
	Truncated   Code = "truncated"   // a file is empty, cut off or damaged
	Unsupported Code = "unsupported" // the solver or the model cannot do what is asked
)

// The codes of errors that are not the input's fault.
const (
	Memory  Code = "memory"
	Stopped Code = "stopped" // the context ended
	Other   Code = "other"   // I/O, a failed rank, a panic
)

// Errorf is fmt.Errorf for an error with this code. To add context to an error that
// may or may not be bad input, use fmt.Errorf with %w, which keeps its code and options.
func (c Code) Errorf(format string, args ...any) error {
	return &coded{New(c, format, args...), fmt.Errorf(format, args...)}
}

// AsError returns the error that a notice describes.
func AsError(n Notice) error { return &coded{n, errors.New(n.Text)} }

type coded struct {
	notice Notice
	cause  error
}

func (e *coded) Error() string  { return e.notice.Text }
func (e *coded) Unwrap() error  { return e.cause }
func (e *coded) Notice() Notice { return e.notice }

func (e *coded) Is(target error) bool {
	return target == ErrInput && !slices.Contains([]Code{Memory, Stopped, Other}, Code(e.notice.Code))
}

// As finds a textin.OptionError in an error that names options. That type is part of
// the API where it is declared, and its package imports this one, so it is known by its fields.
func (e *coded) As(target any) bool {
	found := reflect.ValueOf(&struct {
		Options []string
		Err     error
	}{e.notice.Options, e.cause})
	wanted := reflect.ValueOf(target).Elem()
	if e.notice.Options == nil || !found.CanConvert(wanted.Type()) {
		return false
	}
	wanted.Set(found.Convert(wanted.Type()))
	return true
}

// Of describes an error, however it has been wrapped. An error of another
// package can describe itself, with a method Notice() Notice.
func Of(err error) Notice {
	if err == nil {
		return Notice{}
	}
	return Containing(describe(err), Notice{Code: string(Other)})
}

// describe is Of with an empty code for an error of no known kind.
func describe(err error) Notice {
	n := Notice{Text: err.Error()}
	var causes []error
	switch err := err.(type) { //nolint:errorlint // this is the walk down the chain
	case interface{ Notice() Notice }:
		return err.Notice()
	case *mem.LimitError:
		n.Code = string(Memory)
	case interface{ Unwrap() error }:
		causes = []error{err.Unwrap()}
	case interface{ Unwrap() []error }:
		causes = err.Unwrap()
	}
	for _, cause := range causes {
		if cause != nil {
			n = Containing(n, describe(cause))
		}
	}
	if n.Code == "" && (errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)) {
		n.Code = string(Stopped)
	}
	return n
}
