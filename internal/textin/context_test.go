package textin_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/mtx"
)

// stalling gives its text, and then ends the context and waits, as a silent pipe would.
type stalling struct {
	text     io.Reader
	cancel   func()
	released <-chan struct{}
}

func (s stalling) Read(p []byte) (int, error) {
	if n, _ := s.text.Read(p); n > 0 {
		return n, nil
	}
	s.cancel()
	<-s.released
	return 0, io.EOF
}

func TestReadersEndWithTheirContext(t *testing.T) {
	const lines = 5000
	rows := strings.Repeat("1 1:2\n", lines)
	for name, c := range map[string]struct {
		text string
		read func(context.Context, io.Reader) error
	}{
		"LIBSVM": {rows, func(ctx context.Context, r io.Reader) error {
			_, err := libsvm.Options{}.ReadContext(ctx, r)
			return err
		}},
		"scan": {rows, func(ctx context.Context, r io.Reader) error {
			return libsvm.Options{}.ScanContext(ctx, r, func(*libsvm.Data) error { return nil })
		}},
		"matrix": {"%%MatrixMarket matrix array real general\n5000 1\n" + strings.Repeat("1\n", lines), func(ctx context.Context, r io.Reader) error {
			_, err := mtx.Options{}.ReadContext(ctx, r)
			return err
		}},
		"vector": {strings.Repeat("1\n", lines), func(ctx context.Context, r io.Reader) error {
			_, err := mtx.Options{}.ReadVectorContext(ctx, r)
			return err
		}},
	} {
		texts := []string{c.text}
		for _, ending := range testenv.Endings {
			texts = append(texts, testenv.Packed(t, ending, c.text))
		}
		for form, text := range texts {
			testenv.Check(t, c.read(t.Context(), strings.NewReader(text)))
			for _, length := range []int{0, len(text) / 2, len(text)} {
				ctx, cancel := context.WithCancel(t.Context())
				err := c.read(ctx, stalling{strings.NewReader(text[:length]), cancel, t.Context().Done()})
				if !errors.Is(err, context.Canceled) {
					t.Errorf("%s in form %d, stalled after %d bytes: %v", name, form, length, err)
				}
			}
		}
	}
}

func TestALimitNamesItsOption(t *testing.T) {
	_, err := libsvm.Options{MaxColumns: 2}.Read(strings.NewReader("1 3:1\n"))
	var advice *libsvm.OptionError
	if !errors.As(err, &advice) || advice.Options[0] != "Options.MaxColumns" || !errors.Is(err, libsvm.ErrLimit) {
		t.Errorf("got %v", err)
	}
}
