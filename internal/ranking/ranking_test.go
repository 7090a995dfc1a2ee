package ranking

import (
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

func TestSelectBest(t *testing.T) {
	r := testenv.NewRand(3)
	for range 200 {
		c := make([]Item, 2+r.IntN(30))
		for i := range c {
			c[i].Score = float64(r.IntN(8))
		}
		count := 1 + r.IntN(len(c)-1)
		SelectBest(c, count)
		for _, kept := range c[:count] {
			for _, dropped := range c[count:] {
				if kept.Score < dropped.Score {
					t.Fatalf("the best %d are not first in %v", count, c)
				}
			}
		}
	}
}
