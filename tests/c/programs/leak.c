/* Forgets its handles, to show that the leak checker is awake. */
#include "support.h"

int main(void) {
    cehho_builder *builder;
    for (int k = 0; k < 10; k++) OK(start_builder(1, &builder));
    return 0;
}
