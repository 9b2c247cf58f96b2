-- What pvlib's map gives for each position in the register, since a look-up is slow.
create table kept.turbidity (
    latitude double not null,
    longitude double not null,
    turbidity double[] not null -- Linke's factor, from January to December
);
