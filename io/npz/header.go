package npz

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
)

const arrayMagic = "\x93NUMPY"

// array is a .npy whose header has been read.
type array struct {
	name string
	// source is an *io.SectionReader unless the array is deflated.
	source     io.Reader
	headerSize int64
	element    element
	fortran    bool
	shape      []int64
	count      int

	checked      bool // it has a checksum
	sum, wantSum uint32
}

func quote(text string) string { return fmt.Sprintf("%.60q", text) }

// The header is a Python dictionary with these three keys.
var (
	typeKey  = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\dL,\s]*)\)`)
)

// newArray reads the header of an array that takes size bytes with it.
func newArray(a *array, size int64) (*array, error) {
	text, err := a.readHeader()
	if err != nil {
		return nil, err
	}
	typeName, order, shape := typeKey.FindStringSubmatch(text), orderKey.FindStringSubmatch(text), shapeKey.FindStringSubmatch(text)
	if typeName == nil || order == nil || shape == nil {
		return nil, textin.Errorf(ErrSyntax, "the header of %s does not give its type, order and shape; write it with numpy.save", a.name)
	}
	if a.element, err = parseElement(typeName[1], a.name); err != nil {
		return nil, err
	}
	a.fortran = order[1] == "True"
	// The product is a float so that it cannot overflow. It is exact wherever it can match.
	count := 1.0
	for _, length := range strings.Fields(strings.NewReplacer(",", " ", "L", " ").Replace(shape[1])) {
		n, _ := strconv.ParseInt(length, 10, 64) // digits only; too many give the largest value
		a.shape = append(a.shape, n)
		count *= float64(n)
	}
	if stored := size - a.headerSize; count*float64(a.element.size) != float64(stored) {
		return nil, damaged(fmt.Errorf("%s has %d bytes, which is not what its shape %v needs", a.name, stored, a.shape))
	}
	a.count = int(count)
	return a, nil
}

func (a *array) readHeader() (string, error) {
	next := func(n int) ([]byte, error) {
		raw := make([]byte, n)
		if _, err := io.ReadFull(a.source, raw); err != nil {
			return nil, damaged(err)
		}
		a.headerSize += int64(n)
		a.sum = crc32.Update(a.sum, crc32.IEEETable, raw)
		return raw, nil
	}
	start, err := next(len(arrayMagic) + 2)
	if err != nil {
		return "", err
	}
	const latestVersion, longestHeader = 3, 1 << 16
	version := start[len(arrayMagic)]
	if !strings.HasPrefix(string(start), arrayMagic) || version < 1 || version > latestVersion {
		return "", textin.Errorf(ErrSyntax, "%s is not in version 1, 2 or 3 of the .npy format; write it with numpy.save", a.name)
	}
	lengthBytes := 4
	if version == 1 {
		lengthBytes = 2
	}
	raw, err := next(lengthBytes)
	if err != nil {
		return "", err
	}
	length := binary.LittleEndian.Uint32(append(raw, 0, 0))
	if length > longestHeader {
		return "", damaged(fmt.Errorf("the header of %s is said to have %d bytes", a.name, length))
	}
	text, err := next(int(length))
	return string(text), err
}
