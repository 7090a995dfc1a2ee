package display_test

import (
	"testing"

	"github.com/sparsefit/sparsefit/internal/display"
)

func TestFormulasAreEscaped(t *testing.T) {
	for _, cell := range []string{"=1+1", "-a", "  =1+1", "\n=1", "＝1", "＠sum"} {
		if got := display.EscapeFormula(cell); got != "'"+cell {
			t.Errorf("%q becomes %q", cell, got)
		}
	}
	for _, cell := range []string{"", "age", "stage=II", " age"} {
		if got := display.EscapeFormula(cell); got != cell {
			t.Errorf("%q becomes %q", cell, got)
		}
	}
}
