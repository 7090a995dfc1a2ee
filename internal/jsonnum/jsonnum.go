// Package jsonnum writes numbers that JSON has no spelling for as null.
package jsonnum

import (
	"encoding/json"
	"math"
)

// Float is a float64 that is null in JSON when it is NaN or infinite. Null reads as NaN.
type Float float64

// MarshalJSON implements json.Marshaler.
func (f Float) MarshalJSON() ([]byte, error) {
	if !(math.Abs(float64(f)) <= math.MaxFloat64) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// UnmarshalJSON implements json.Unmarshaler.
func (f *Float) UnmarshalJSON(text []byte) error {
	*f = Float(math.NaN()) // which null leaves as it is
	return json.Unmarshal(text, (*float64)(f))
}
