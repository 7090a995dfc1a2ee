package libsvm_test

import (
	"bytes"
	"fmt"
	"io"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
)

func BenchmarkRead(b *testing.B) {
	text, err := textin.ReadFile(testenv.Data(b, "libsvm/rcv1.svm.zst"), func(r io.Reader) ([]byte, error) {
		stream, err := textin.Open(r, 0)
		testenv.Check(b, err)
		defer stream.Close()
		return io.ReadAll(stream)
	})
	testenv.Check(b, err)
	for _, workers := range []int{1, 2} {
		b.Run(fmt.Sprint("workers=", workers), func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				_, err := libsvm.Options{Workers: workers}.Read(bytes.NewReader(text))
				testenv.Check(b, err)
			}
		})
	}
}
