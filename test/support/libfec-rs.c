/* Reed-Solomon by Debian's libfec, for comparison. Each line in is a case, and each line out its result:
   field firstRoot rootStep parity dual length erasureCount erasures… bytes…
   gives the first bytes' own codeword, and then the decoded word or nothing. */
#include <fec.h>
#include <stdio.h>
#include <string.h>

static void print(const unsigned char* word, int length) {
  for (int i = 0; i < length; ++i) printf("%02x", word[i]);
}

int main(void) {
  int field, root, step, parity, dual, length, count;
  while (scanf("%d %d %d %d %d %d %d", &field, &root, &step, &parity, &dual, &length, &count) == 7) {
    int erasures[255];
    unsigned char word[255], coded[255];
    const int pad = 255 - length;
    for (int i = 0; i < count; ++i) {
      if (scanf("%d", &erasures[i]) != 1) return 1;
      erasures[i] += pad;
    }
    memset(word, 0, sizeof word);
    for (int i = 0; i < length; ++i)
      if (scanf("%hhu", &word[pad + i]) != 1) return 1;
    memcpy(coded, word, sizeof word);
    void* rs = init_rs_char(8, field, root, step, parity, 0);
    if (dual)
      encode_rs_ccsds(coded, coded + 223, 0);
    else
      encode_rs_char(rs, coded, coded + 255 - parity);
    const int found = dual ? decode_rs_ccsds(word, erasures, count, 0)
                           : decode_rs_char(rs, word, erasures, count);
    print(coded + pad, length);
    putchar(' ');
    if (found >= 0) print(word + pad, length);
    putchar('\n');
    free_rs_char(rs);
  }
  return 0;
}
