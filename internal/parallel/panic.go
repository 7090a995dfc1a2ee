package parallel

import (
	"fmt"
	"runtime/debug"

	"github.com/sparsefit/sparsefit/internal/mem"
)

// panicError is a panic, with the stack of the goroutine that it began on.
type panicError struct {
	value any
	stack []byte
}

func (e *panicError) Error() string {
	return fmt.Sprintf("panic while solving: %v\n\n%s", e.value, e.stack)
}

// Unwrap returns the panic's value, if that is an error.
func (e *panicError) Unwrap() error {
	err, _ := e.value.(error)
	return err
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
