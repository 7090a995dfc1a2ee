package parallel

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// panicError is a panic, with the stack of the goroutine that it began on.
type panicError struct {
	value any
	stack []byte
}

func (e *panicError) Error() string {
	return fmt.Sprintf("panic while solving: %v\n\n%s", e.value, e.stack)
}

// Is and As look into the panic's value, if that is an error. They stand in for
// Unwrap because a panic is never bad input, whatever its value.
func (e *panicError) Is(target error) bool {
	err, _ := e.value.(error)
	return target != notice.ErrInput && errors.Is(err, target)
}

func (e *panicError) As(target any) bool {
	err, _ := e.value.(error)
	return errors.As(err, target)
}

// asError describes a recovered value. It must be called while the stack still
// holds the panic. A refusal of memory is an ordinary error.
func asError(value any) error {
	switch known := value.(type) {
	case *panicError:
		return known
	case *mem.LimitError:
		return known
	case failure:
		return known
	}
	return &panicError{value: value, stack: debug.Stack()}
}

// failure is an ordinary error on its way to Recover.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// Fail abandons the work under Recover, which returns err.
func Fail(err error) { panic(failure{err}) }

// Recover turns a panic into *err, when deferred. Solvers run the caller's
// own functions, and a library must not take the process down with them.
func Recover(err *error) {
	if value := recover(); value != nil {
		*err = asError(value)
	}
}
