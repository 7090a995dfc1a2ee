package textin_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/textin"
)

func TestWholeReadsALargeFileInPieces(t *testing.T) {
	want := strings.Repeat("0123456789,a\n", 700_000)
	path := filepath.Join(t.TempDir(), "large.csv")
	testenv.Check(t, os.WriteFile(path, []byte("\ufeff"+strings.TrimSpace(want)), 0o600))
	got, err := textin.ReadFile(path, func(r io.Reader) ([]byte, error) {
		stream, err := textin.Open(r, 0)
		testenv.Check(t, err)
		defer stream.Close()
		return textin.Whole(t.Context(), stream, r, 2)
	})
	if err != nil || string(got) != want {
		t.Errorf("got %d bytes, want %d; %v", len(got), len(want), err)
	}
}

func TestWholeLeavesAStalledPipe(t *testing.T) {
	r, w := io.Pipe()
	defer func() { testenv.Check(t, w.Close()) }()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = io.WriteString(w, strings.Repeat("1,2\n", 5000)) // returns once all is read
		cancel()
	}()
	stream, err := textin.Open(r, 0)
	testenv.Check(t, err)
	defer stream.Close()
	if _, err := textin.Whole(ctx, stream, r, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
