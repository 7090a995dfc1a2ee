package mem

import (
	"math"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"testing"
	"time"
)

// alone reports whether the test has a process to itself, and otherwise runs it in one.
func alone(t *testing.T, memoryLimit string) bool {
	const mark = "SPARSEFIT_TEST_ALONE"
	if os.Getenv(mark) != "" {
		return true
	}
	command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	command.Env = append(os.Environ(), mark+"=1", "GOGC=100", "GOMEMLIMIT="+memoryLimit)
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
	return false
}

const (
	megabyte  = 1 << 20
	container = 256 * megabyte
)

var garbage []byte

// litter makes so many megabytes of garbage beside a live array.
func litter(live, megabytes int) (peak int64, collections uint32) {
	kept := make([]byte, live)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range megabytes {
		garbage = make([]byte, megabyte)
		peak = max(peak, heldByRuntime())
		time.Sleep(100 * time.Microsecond)
	}
	runtime.ReadMemStats(&after)
	runtime.KeepAlive(kept)
	return peak, after.NumGC - before.NumGC
}

func TestGarbageStaysWithinTheContainer(t *testing.T) {
	if !alone(t, "") {
		return
	}
	available := Available()
	collectWithin(container)
	if peak, _ := litter(container*3/4, 400); peak > container {
		t.Errorf("the process held %d MB", peak/megabyte)
	}
	if Available() < min(available, 2*container) {
		t.Errorf("the collector's limit is taken for the user's: %d bytes are available", Available())
	}
}

func TestAFullContainerIsNotCollectedWithoutPause(t *testing.T) {
	if !alone(t, "") {
		return
	}
	collectWithin(container)
	const megabytes = 400
	if _, collections := litter(container*15/16, megabytes); collections > megabytes/4 {
		t.Errorf("%d collections", collections)
	}
}

func TestTheUsersLimitStands(t *testing.T) {
	if !alone(t, "off") {
		return
	}
	collectWithin(container)
	if limit := debug.SetMemoryLimit(-1); limit != math.MaxInt64 {
		t.Errorf("the limit is %d", limit)
	}
}
