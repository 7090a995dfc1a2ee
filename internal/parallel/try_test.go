package parallel_test

import (
	"fmt"
	"testing"

	"github.com/sparsefit/sparsefit/internal/parallel"
)

func TestTryEachGivesTheEarliestError(t *testing.T) {
	const items, firstBad = 1000, 37
	for workers := 1; workers <= 4; workers++ {
		err := parallel.TryEach(workers, items, func(_, item int) error {
			if item >= firstBad+workers {
				t.Errorf("%d workers started item %d after a failure", workers, item)
			}
			if item >= firstBad {
				return fmt.Errorf("item %d", item)
			}
			return nil
		})
		if fmt.Sprint(err) != "item 37" {
			t.Errorf("%d workers give %v", workers, err)
		}
	}
}
