"""Models M, M1 and M2 of Pretolani, Chou, Loske, Klumpp and Montemanni (2023), as published."""
