package parallel

import (
	"cmp"
	"sync/atomic"
)

// TryEach is [Each] for work that can fail. After a failure no item is started. Items
// are taken in order and finished, so the error is the earliest, whatever the timing.
func TryEach(workers, n int, work func(worker, item int) error) error {
	var next atomic.Int64
	errs := make([]error, n)
	Run(max(min(workers, n), 1), func(worker int) {
		for item := int(next.Add(1)) - 1; item < n; item = int(next.Add(1)) - 1 {
			errs[item] = work(worker, item)
			if errs[item] != nil {
				next.Store(int64(n))
			}
		}
	})
	return cmp.Or(errs...)
}
