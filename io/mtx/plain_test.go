package mtx_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/mtx"
)

func TestMistypedNumberIsNoTitle(t *testing.T) {
	for _, first := range []string{"O.5", "o.25", "l.0", "le-3", "e-3"} {
		_, err := mtx.ReadVector(strings.NewReader(first + "\n0.1\n"))
		testenv.WantError(t, err, "line 1", first)
	}
}

func TestSkippedLinesAreCounted(t *testing.T) {
	skipped := strings.Repeat("\r\n% note\n \r", 2000)
	_, err := mtx.ReadVector(strings.NewReader(skipped + "1\n" + skipped + "x\n"))
	testenv.WantError(t, err, "line 12002,")
}

func TestIndexMayHaveAnExponent(t *testing.T) {
	m, err := mtx.Read(strings.NewReader(general + "2e+05 1 1\n1e+05 1 7\n"))
	if err != nil || m.At(99_999, 0) != 7 {
		t.Errorf("got %v", err)
	}
}

// A bomb is refused quickly only if its lines cost no allocation each.
func TestBombsAreRefusedInBulk(t *testing.T) {
	const lines, limit = 1 << 20, 1 << 19
	for _, c := range []struct{ start, line string }{{"", "0\n"}, {"", "\n"}, {"", "#\n"}, {"1\n", "\n"}, {"1\n", "%\n"}, {general, "%\n"}, {general + "1 1 1\n", " %\n"}} {
		bomb := testenv.Packed(t, ".gz", c.start+strings.Repeat(c.line, lines))
		allocations := testing.AllocsPerRun(1, func() {
			if _, err := (mtx.Options{MaxMemory: limit}).ReadVector(strings.NewReader(bomb)); !errors.Is(err, mtx.ErrLimit) {
				t.Errorf("%q: %v", c, err)
			}
		})
		if allocations > lines/100 {
			t.Errorf("%q: %v allocations", c, allocations)
		}
	}
}
