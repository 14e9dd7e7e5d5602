/* Output for the programs beside this one, through SPIM's system calls or Linux's. */

void print(const char *text) {
    int length = 0;
    while (((const volatile char *)text)[length]) length++;
#ifdef LINUX
    register int service asm("$2") = 4004;
#else
    register int service asm("$2") = 15;
#endif
    register int file asm("$4") = 1;
    register const char *bytes asm("$5") = text;
    register int count asm("$6") = length;
    asm volatile("syscall" : "+r"(service) : "r"(file), "r"(bytes), "r"(count)
                 : "$3", "$7", "$8", "$9", "$10", "$11", "$12", "$13", "$14", "$15", "$24", "$25",
                   "memory");
}

void print_word(unsigned word) {
    char text[10];
    for (int digit = 0; digit < 8; digit++) text[digit] = "0123456789abcdef"[word >> (28 - 4 * digit) & 15];
    text[8] = ' ';
    text[9] = 0;
    print(text);
}

#ifdef LINUX
asm(".text\n.globl __start\n__start: .set push\n.set reorder\n"
    "lui $28, %hi(_gp)\naddiu $28, $28, %lo(_gp)\n"
    "lw $4, 0($29)\naddiu $5, $29, 4\naddiu $29, $29, -16\n"
    "lui $25, %hi(main)\naddiu $25, $25, %lo(main)\n.word 0x0320f809, 0\n" /* jalr $25 */
    "li $4, 0\nli $2, 4001\nsyscall\n.set pop");
#endif
