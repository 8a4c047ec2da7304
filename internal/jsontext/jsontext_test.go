package jsontext

import (
	"encoding/json"
	"testing"
)

func TestAppendStringEqualsMarshal(t *testing.T) {
	for c := range 256 {
		text := "a" + string([]byte{byte(c)}) + "z"
		want, _ := json.Marshal(text)
		if got := AppendString([]byte("["), text); string(got) != "["+string(want) {
			t.Errorf("%q gives %s, want [%s", text, got, want)
		}
	}
}
