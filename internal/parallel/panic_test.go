package parallel

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/mem"
)

func failDeepInAWorker() { panic(io.ErrNoProgress) }

func onSecondWorker(work func()) (err error) {
	defer Recover(&err)
	Run(2, func(worker int) {
		if worker == 1 {
			work()
		}
	})
	return nil
}

func TestAPanicKeepsItsValueAndStack(t *testing.T) {
	err := onSecondWorker(failDeepInAWorker)
	if !errors.Is(err, io.ErrNoProgress) || !strings.Contains(err.Error(), "failDeepInAWorker") {
		t.Errorf("got %v", err)
	}
}

func TestARefusalOfMemoryIsNoPanic(t *testing.T) {
	err := onSecondWorker(func() { mem.Require("everything", -1) })
	if err == nil || !strings.HasPrefix(err.Error(), "everything needs") {
		t.Errorf("got %v", err)
	}
}
